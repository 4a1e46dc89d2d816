/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/members.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "teammgrd/portchannel.h"
#include "util/alloc.h"

enum {
    NO_KEY = -1,
    /* A port that will not join, or will not stay, is tried less and less often. */
    PROMPT_ATTEMPTS = 3,
    ATTEMPT_DELAY_MS = 500,
    LONGEST_ATTEMPT_DELAY_MS = 10000,
};

/* A port that is configured in the LAG, enslaved to it, or both. */
struct portchannel_member {
    char name[IFNAME_SIZE];
    int ifindex;            /* While it is enslaved; otherwise 0. */
    bool listed;            /* In the kernel's latest list. */
    bool was_enslaved;      /* So its own settings must be restored when it leaves. */
    int key;                /* What teamd has been told, or NO_KEY. */
    uint32_t published_mtu; /* What PORT_TABLE has been told, or 0. */
    int foreign_master;     /* The last one that was logged. */
    unsigned attempts;
    msec_t next_attempt;
};

void members_forget(struct members *members)
{
    free(members->items);
    *members = (struct members){0};
}

void members_meet_new_teamd(struct members *members)
{
    for (size_t i = 0; i < members->count; i++) {
        members->items[i].key = NO_KEY;
        members->items[i].attempts = 0;
        members->items[i].next_attempt = 0;
    }
}

void members_republish(struct members *members, const char *port)
{
    for (size_t i = 0; i < members->count; i++)
        if (!port || strcmp(members->items[i].name, port) == 0)
            members->items[i].published_mtu = 0;
}

/* Taking stock */

static struct portchannel_member *find_or_add(struct members *members, const char *name)
{
    for (size_t i = 0; i < members->count; i++)
        if (strcmp(members->items[i].name, name) == 0)
            return &members->items[i];
    members->items = xrealloc(members->items, (members->count + 1) * sizeof *members->items);
    struct portchannel_member *member = &members->items[members->count++];
    *member = (struct portchannel_member){.key = NO_KEY};
    copy_text(member->name, sizeof member->name, name);
    return member;
}

static void on_listed(int team UNUSED, const struct teamdrv_port *port, void *context)
{
    struct portchannel *lag = context;
    struct netdev dev;

    for (size_t i = 0; i < lag->members.count; i++) {
        if (lag->members.items[i].ifindex == port->ifindex) {
            lag->members.items[i].listed = true;
            return;
        }
    }
    if (netdev_get(lag->context->route, port->ifindex, &dev) == 0) {
        struct portchannel_member *member = find_or_add(&lag->members, dev.name);

        member->ifindex = port->ifindex;
        member->listed = true;
        member->was_enslaved = true;
    }
}

static bool is_configured(const struct portchannel *lag, const char *port)
{
    return lag->configured && membership_has(&lag->context->membership, lag->name, port);
}

static void add_configured(void *members, const char *lag UNUSED, const char *port)
{
    find_or_add(members, port);
}

static int take_stock(struct portchannel *lag)
{
    const struct teamdrv_listener listener = {.port = on_listed, .context = lag};
    struct members *members = &lag->members;

    if (lag->configured)
        membership_visit_lag(&lag->context->membership, lag->name, add_configured, members);
    for (size_t i = 0; i < members->count; i++)
        members->items[i].listed = false;
    int error = lag->ifindex ? teamdrv_get_ports(lag->context->driver, lag->ifindex, &listener) : 0;
    for (size_t i = 0; i < members->count && !error; i++) {
        if (!members->items[i].listed) {
            members->items[i].ifindex = 0;
            members->items[i].published_mtu = 0;
        }
    }
    return error;
}

static void on_any_port(int team UNUSED, const struct teamdrv_port *port UNUSED, void *context)
{
    *(bool *)context = true;
}

bool members_any_enslaved(const struct portchannel *lag, int ifindex)
{
    bool any = false;

    teamdrv_get_ports(lag->context->driver, ifindex,
                      &(struct teamdrv_listener){.port = on_any_port, .context = &any});
    return any;
}

/* Helpers */

static const struct fields *port_entry(const struct portchannel *lag,
                                       const struct portchannel_member *member)
{
    return sonicdb_client_entry(lag->context->db, CONFIG_PORTS, member->name);
}

static void publish_mtu(const struct portchannel *lag, const struct portchannel_member *member,
                        uint32_t mtu)
{
    char text[16];

    (void)snprintf(text, sizeof text, "%u", mtu);
    outbox_put(&lag->context->outbox, OUTBOX_APPL_PORT, member->name, "mtu", text);
}

static void ask_teamd(struct portchannel *lag, struct portchannel_member *member,
                      const char *method, const char *argument, ctl_done_fn *done)
{
    const struct ctl_request request = {method, {member->name, argument}};

    lag->members.busy = member;
    ctl_call_start(lag->context->ctl, &lag->call, lag->name, &request, done, lag);
}

static void count_attempt(struct portchannel_member *member)
{
    msec_t now = clock_now();

    if (now - member->next_attempt > LONGEST_ATTEMPT_DELAY_MS)
        member->attempts = 0;
    member->attempts++;
    msec_t delay = ((msec_t)member->attempts - PROMPT_ATTEMPTS) * ATTEMPT_DELAY_MS;
    member->next_attempt = now + MIN(MAX(delay, 0), LONGEST_ATTEMPT_DELAY_MS);
}

/* Whether an attempt may be made now. If not, the LAG is woken when it may. */
static bool is_due(struct portchannel *lag, const struct portchannel_member *member)
{
    msec_t wait = member->next_attempt - clock_now();

    if (wait > 0)
        alarm_set_within(&lag->retry, wait + 1);
    return wait <= 0;
}

/* Joining */

static bool has_macsec_association(const struct context *context, const char *port)
{
    const char *separator = context->layout->databases[SONICDB_STATE].separator;
    char prefix[IFNAME_SIZE + 1];

    (void)snprintf(prefix, sizeof prefix, "%s%s", port, separator);
    return strmap_next(sonicdb_client_table(context->db, STATE_MACSEC), prefix,
                       &(struct strmap_cursor){0});
}

bool members_port_is_ready(const struct context *context, const char *port)
{
    const char *macsec =
        fields_get(sonicdb_client_entry(context->db, CONFIG_PORTS, port), "macsec");

    return fields_get(sonicdb_client_entry(context->db, STATE_PORTS, port), "state") &&
           (!macsec || !*macsec || has_macsec_association(context, port));
}

static bool is_ready(const struct portchannel *lag, const struct portchannel_member *member)
{
    return members_port_is_ready(lag->context, member->name) &&
           fields_get(sonicdb_client_entry(lag->context->db, STATE_LAGS, lag->name), "state");
}

static void on_key_sent(void *arg, int error, const struct ctl_reply *reply)
{
    struct portchannel *lag = arg;
    struct portchannel_member *member = lag->members.busy;

    /* A port must not join with the wrong key. One that is in has nothing to gain by a retry. */
    if (error || (reply->error && !member->ifindex))
        member->key = NO_KEY;
    if (error) {
        portchannel_retry_unanswered(lag, reply);
        return;
    }
    if (reply->error) {
        log_limited(&lag->log_limit, clock_now(), "%s/%s: teamd refuses the port's key: %s",
                    lag->name, member->name, reply->text);
        count_attempt(member);
    }
    lag->wake(lag->arg);
}

static void send_key(struct portchannel *lag, struct portchannel_member *member)
{
    char *config = lag_settings_port_config(&lag->settings);

    member->key = lag->settings.lacp_key;
    ask_teamd(lag, member, "PortConfigUpdate", config, on_key_sent);
    free(config);
}

static void on_added(void *arg, int error, const struct ctl_reply *reply)
{
    struct portchannel *lag = arg;
    struct portchannel_member *member = lag->members.busy;
    struct netlink *route = lag->context->route;
    bool admin_up = port_settings_parse(member->name, port_entry(lag, member)).admin_up;
    struct netdev dev;

    lag->wake(lag->arg);
    if (netdev_get_by_name(route, member->name, &dev) < 0)
        return;
    /* The driver takes only a port that is down. If someone has brought it up again meanwhile,
     * take it down and enslave it in one step, which leaves them no gap. */
    if (!error && !dev.master && dev.admin_up &&
        netdev_enslave(route, dev.ifindex, lag->ifindex) == 0)
        dev.master = lag->ifindex;
    if (dev.master == lag->ifindex) {
        log_info("%s/%s: joined", lag->name, member->name);
        member->was_enslaved = true;
    } else {
        log_limited(&lag->log_limit, clock_now(), "%s/%s: cannot join, will try again: %s",
                    lag->name, member->name, reply->error ? reply->text : "it was released");
    }
    if (!dev.master || dev.master == lag->ifindex)
        netdev_set_admin(route, dev.ifindex, admin_up);
}

static void join(struct portchannel *lag, struct portchannel_member *member)
{
    struct netdev dev;

    if (!is_ready(lag, member) || !is_due(lag, member) ||
        netdev_get_by_name(lag->context->route, member->name, &dev) < 0)
        return;
    if (dev.master && dev.master != lag->ifindex && dev.master != member->foreign_master)
        log_warning("%s/%s: waiting, as the port is enslaved to another device (ifindex %d)",
                    lag->name, member->name, dev.master);
    member->foreign_master = dev.master;
    if (dev.master || !join_slot_take(&lag->join_slot))
        return;
    if (member->key != lag->settings.lacp_key) {
        send_key(lag, member);
        return;
    }
    count_attempt(member);
    if (dev.admin_up)
        netdev_set_admin(lag->context->route, dev.ifindex, false);
    ask_teamd(lag, member, "PortAdd", NULL, on_added);
}

static void keep(struct portchannel *lag, struct portchannel_member *member)
{
    const struct lag_settings *settings = &lag->settings;

    if ((settings->known & SETTING_MTU) && member->published_mtu != settings->mtu) {
        member->published_mtu = settings->mtu;
        publish_mtu(lag, member, settings->mtu);
    }
    if ((settings->known & SETTING_LACP_KEY) && member->key != settings->lacp_key)
        send_key(lag, member);
}

/* Leaving */

/* Releases the port without teamd's help, if that is still needed. */
static int release(const struct portchannel *lag, struct portchannel_member *member)
{
    struct netlink *route = lag->context->route;
    struct netdev dev;
    int error = 0;

    if (netdev_get(route, member->ifindex, &dev) == 0 && dev.master == lag->ifindex)
        error = netdev_set_master(route, dev.ifindex, 0);
    if (error)
        log_error("%s/%s: cannot release the port: %s", lag->name, member->name, strerror(-error));
    else
        member->ifindex = 0;
    return error;
}

static void on_removed(void *arg, int error UNUSED, const struct ctl_reply *reply UNUSED)
{
    struct portchannel *lag = arg;

    if (release(lag, lag->members.busy) < 0)
        count_attempt(lag->members.busy);
    lag->wake(lag->arg);
}

/* Gives a port its own settings back, unless another LAG has already taken it. */
static void restore(const struct portchannel *lag, const struct portchannel_member *member)
{
    const struct port_settings own = port_settings_parse(member->name, port_entry(lag, member));
    struct netlink *route = lag->context->route;
    struct netdev dev;

    log_info("%s/%s: left", lag->name, member->name);
    if (netdev_get_by_name(route, member->name, &dev) == 0) {
        if (dev.master)
            return;
        int error = netdev_set_admin(route, dev.ifindex, own.admin_up);
        if (!error)
            error = netdev_set_mtu(route, dev.ifindex, own.mtu);
        if (error)
            log_error("%s: cannot restore its settings: %s", member->name, strerror(-error));
    }
    outbox_put(&lag->context->outbox, OUTBOX_APPL_PORT, member->name, "admin_status",
               own.admin_up ? "up" : "down");
    publish_mtu(lag, member, own.mtu);
}

/* Returns true once the member is out and may be forgotten. */
static bool leave(struct portchannel *lag, struct portchannel_member *member)
{
    if (member->ifindex && !is_due(lag, member))
        return false;
    /* teamd tells the partner first, so that no packet is sent into the void. */
    if (member->ifindex && lag->process.state == PROCESS_RUNNING) {
        ask_teamd(lag, member, "PortRemove", NULL, on_removed);
        return false;
    }
    if (member->ifindex && release(lag, member) < 0)
        return false;
    if (member->was_enslaved)
        restore(lag, member);
    return true;
}

void members_step(struct portchannel *lag)
{
    struct members *members = &lag->members;

    /* This fails only if the device has just gone, and that event will wake us. */
    if (take_stock(lag) < 0)
        return;
    for (size_t i = 0; i < members->count && !lag->call;) {
        struct portchannel_member *member = &members->items[i];

        if (!is_configured(lag, member->name)) {
            if (lag->context->may_remove && leave(lag, member)) {
                *member = members->items[--members->count];
                continue;
            }
        } else if (member->ifindex) {
            keep(lag, member);
        } else {
            join(lag, member);
        }
        i++;
    }
}
