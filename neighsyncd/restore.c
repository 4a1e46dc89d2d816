/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each host is in one of a few queues. A queue has one delay, so it stays sorted by time. */
#include "neighsyncd/restore.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "neighsyncd/filter.h"
#include "neighsyncd/pace.h"
#include "neighsyncd/prober.h"
#include "neighsyncd/settings.h"
#include "util/alarm.h"
#include "util/alloc.h"

#define LATE_INTERFACE_TIME SECONDS(110)
#define RECHECK_INTERVAL    SECONDS(1)

/* For this long, SONiC's restore_neighbors.py may still put a dead host back into the kernel. */
#define DEAD_HOST_WATCH_TIME SECONDS(180)

enum {
    PROBES = 3,
    VISITS_PER_TICK = 2000,
};

/* on_tick() serves the queues in this order. */
enum queue {
    AWAITS_LAST_ANSWER,
    AWAITS_NEXT_PROBE,
    AWAITS_FIRST_PROBE,
    AWAITS_INTERFACE,
    DECIDED,
};

struct host {
    TAILQ_ENTRY(host) entry;
    msec_t due;
    enum queue queue;
    char interface[IFNAME_SIZE];
    struct host_identity identity; /* As it was last published. */
    struct mac kernel_mac;         /* Zeros unless the kernel has resolved it. */
    uint8_t probes;                /* Counts only probes that could have reached it. */
    bool in_kernel;
    bool needs_answer; /* A STALE entry may be only a copy of the old one. */
    bool permanent;
    bool dead; /* If also not DECIDED, the host has reappeared in the kernel. */
};

struct restore {
    struct restore_setup setup;
    struct prober *prober;
    struct strmap hosts;
    TAILQ_HEAD(, host) queues[DECIDED];
    struct alarm tick;
    struct alarm end;
    struct pace pace;
    msec_t next_tick;
    msec_t deadline;
    size_t undecided;
    bool finished;
    struct strmap late_interfaces; /* Those that were logged. */
    struct log_limit bad_entry_log;
    struct log_limit kernel_log;
};

/* Queues */

static msec_t delay_of(const struct restore *restore, enum queue queue)
{
    msec_t interval = restore->setup.answer_time * 3 / 10;

    if (queue == AWAITS_LAST_ANSWER)
        return restore->setup.answer_time - (PROBES - 1) * interval;
    if (queue == AWAITS_NEXT_PROBE)
        return interval;
    return queue == AWAITS_INTERFACE ? RECHECK_INTERVAL : 0;
}

static void move_to(struct restore *restore, struct host *host, enum queue queue)
{
    if (host->queue != DECIDED) {
        TAILQ_REMOVE(&restore->queues[host->queue], host, entry);
        restore->undecided -= !host->dead;
    }
    host->queue = queue;
    if (queue == DECIDED)
        return;
    TAILQ_INSERT_TAIL(&restore->queues[queue], host, entry);
    restore->undecided += !host->dead;
    host->due = clock_now() + delay_of(restore, queue);
}

static void schedule(struct restore *restore)
{
    msec_t due = MSEC_NEVER;

    for (enum queue queue = 0; queue < DECIDED; queue++)
        if (!TAILQ_EMPTY(&restore->queues[queue]))
            due = MIN(due, TAILQ_FIRST(&restore->queues[queue])->due);
    alarm_set_at(&restore->tick, MAX(due, restore->next_tick));
}

static void probe_afresh(struct restore *restore, struct host *host)
{
    host->probes = 0;
    move_to(restore, host, AWAITS_FIRST_PROBE);
    alarm_set_within(&restore->tick, MAX(restore->next_tick - clock_now(), 0));
}

static void decide(struct restore *restore, struct host *host, bool dead)
{
    move_to(restore, host, DECIDED);
    host->dead = dead;
    restore->setup.progressed(restore->setup.arg);
}

/* The kernel and the table */

/* An unresolved neighbour of a dual-ToR switch has a MAC of zeros, and is FAILED in the kernel. */
static struct neighbour as_neighbour(const struct host *host, int ifindex,
                                     enum neighbour_state state)
{
    struct neighbour neighbour = {ifindex, .state = state, .address = host->identity.address};

    if (host->permanent)
        neighbour.state = NEIGHBOUR_PERMANENT;
    else if (mac_is_zero(&host->identity.mac))
        neighbour.state = NEIGHBOUR_FAILED;
    if (neighbour.state != NEIGHBOUR_FAILED)
        neighbour.lladdr = hwaddr_from_mac(&host->identity.mac);
    return neighbour;
}

static void publish(const struct restore *restore, const struct host *host)
{
    const struct neighbour neighbour = as_neighbour(host, 0, NEIGHBOUR_STALE);

    table_apply(restore->setup.table, host->interface, &neighbour, false);
}

static void check_write(struct restore *restore, const struct host *host, int error)
{
    if (error && error != -EEXIST && error != -ENOENT && error != -ENODEV)
        log_limited(&restore->kernel_log, clock_now(), "%s: cannot write it to the kernel: %s",
                    neighbour_key_of(host->interface, &host->identity.address).text,
                    error == -ENOBUFS ? "its table is full; raise gc_thresh3" : strerror(-error));
}

static void put_back(struct restore *restore, const struct host *host, int ifindex)
{
    const struct neighbour neighbour = as_neighbour(host, ifindex, NEIGHBOUR_STALE);

    if (host->permanent)
        check_write(restore, host, neighbour_replace(restore->setup.route, &neighbour));
    else if (!host->in_kernel && !host->dead)
        check_write(restore, host, neighbour_add(restore->setup.route, &neighbour));
}

static void declare_dead(struct restore *restore, struct host *host,
                         const struct readiness *readiness)
{
    struct netlink *route = restore->setup.route;
    const struct neighbour failed = {readiness->ifindex, NEIGHBOUR_FAILED,
                                     .address = host->identity.address};
    bool stays = readiness->stage == STAGE_COMPLETE &&
                 settings_is_dual_tor(restore->setup.table->interfaces->db);

    log_debug("%s: %s", neighbour_key_of(host->interface, &host->identity.address).text,
              readiness->lacks ? "its interface did not come" : "it did not answer");
    if (stays)
        check_write(restore, host, neighbour_replace(route, &failed));
    else if (host->in_kernel)
        check_write(restore, host, neighbour_delete(route, &failed));
    table_apply(restore->setup.table, host->interface, &failed, !stays);
    decide(restore, host, true);
}

/* Probing */

static void await_interface(struct restore *restore, struct host *host,
                            const struct readiness *readiness)
{
    if (!strmap_get(&restore->late_interfaces, host->interface)) {
        strmap_add(&restore->late_interfaces, host->interface);
        log_info("%s %s; keeping its neighbours for up to %d s", host->interface, readiness->lacks,
                 (int)(LATE_INTERFACE_TIME / SECONDS(1)));
    }
    host->probes = 0;
    move_to(restore, host, AWAITS_INTERFACE);
}

/* Takes the next step for a host that is due. Returns whether that used the kernel. */
static bool visit(struct restore *restore, struct host *host, msec_t now)
{
    struct readiness readiness = interfaces_readiness(restore->setup.table->interfaces,
                                                      host->interface, &host->identity.address);
    bool is_complete = readiness.stage == STAGE_COMPLETE;

    host->needs_answer = true;
    if (host->permanent && readiness.stage >= STAGE_UP) {
        put_back(restore, host, readiness.ifindex);
        decide(restore, host, false);
        return true;
    }
    if (is_complete ? host->probes == PROBES : now >= restore->deadline) {
        declare_dead(restore, host, &readiness);
        return false;
    }
    if (readiness.stage < STAGE_CAN_SEND) {
        await_interface(restore, host, &readiness);
        return false;
    }
    put_back(restore, host, readiness.ifindex);

    int error =
        prober_send(restore->prober, readiness.ifindex, &readiness.sender, &host->identity.address);
    if (!is_complete) {
        await_interface(restore, host, &readiness);
    } else if (error && now < restore->deadline) {
        move_to(restore, host, AWAITS_INTERFACE);
    } else {
        host->probes++;
        move_to(restore, host, host->probes == PROBES ? AWAITS_LAST_ANSWER : AWAITS_NEXT_PROBE);
    }
    return true;
}

static void on_tick(void *arg)
{
    struct restore *restore = arg;

    prober_receive(restore->prober);

    msec_t now = clock_now();
    size_t allowance = pace_allowance(&restore->pace, now);
    size_t visits = 0;
    for (enum queue queue = 0; queue < DECIDED; queue++) {
        struct host *host = NULL;

        while (allowance && visits++ < VISITS_PER_TICK &&
               (host = TAILQ_FIRST(&restore->queues[queue])) && host->due <= now)
            allowance -= visit(restore, host, now);
    }
    restore->next_tick = now + PACE_TICK;
    schedule(restore);
}

static void on_answers_waiting(void *arg)
{
    const struct restore *restore = arg;

    restore->setup.catch_up(restore->setup.arg);
}

static void confirm(struct restore *restore, struct host *host)
{
    if (host->queue != DECIDED && host->probes > 1)
        pace_note_late_answer(&restore->pace, clock_now());
    decide(restore, host, false);
}

/* The kernel receives the answer too. But it ignores a new MAC for a second after we added the old
 * one, and in an advertisement without the override flag. So we write the new MAC ourselves. */
static void on_answered(void *arg, int ifindex, const struct host_identity *answer)
{
    struct restore *restore = arg;
    const struct netdev *dev =
        link_table_by_index(restore->setup.table->interfaces->links, ifindex);
    struct host *host =
        dev ? strmap_get(&restore->hosts, neighbour_key_of(dev->name, &answer->address).text)
            : NULL;

    if (!host || host->queue == DECIDED || host->permanent || mac_is_zero(&answer->mac))
        return;
    host->identity.mac = answer->mac;
    if (!mac_equal(&host->kernel_mac, &answer->mac)) {
        const struct neighbour neighbour = as_neighbour(host, ifindex, NEIGHBOUR_REACHABLE);

        check_write(restore, host, neighbour_replace(restore->setup.route, &neighbour));
    }
    publish(restore, host);
    confirm(restore, host);
}

/* The kernel's messages */

static bool proves_presence(const struct host *host, const struct neighbour *neighbour)
{
    if (neighbour->state == NEIGHBOUR_PERMANENT || neighbour->state == NEIGHBOUR_NOARP)
        return true;
    if (mac_is_zero(&host->kernel_mac) || (host->permanent && host->needs_answer && !host->dead))
        return false;
    return !host->needs_answer || neighbour->state == NEIGHBOUR_REACHABLE ||
           !mac_equal(&host->kernel_mac, &host->identity.mac);
}

bool restore_intercepts(struct restore *restore, const char *interface,
                        const struct neighbour *neighbour, bool deleted)
{
    struct host *host =
        strmap_get(&restore->hosts, neighbour_key_of(interface, &neighbour->address).text);
    bool is_resolved = !deleted && neighbour->lladdr.size == MAC_SIZE;

    if (!host)
        return false;
    host->in_kernel = !deleted;
    host->kernel_mac = is_resolved ? mac_from_hwaddr(&neighbour->lladdr) : (struct mac){{0}};
    if (!deleted && (proves_presence(host, neighbour) ||
                     (is_resolved && host->queue == DECIDED && !host->dead))) {
        host->identity.mac = host->kernel_mac;
        host->permanent = neighbour->state == NEIGHBOUR_PERMANENT && restore->setup.rebooted;
        confirm(restore, host);
        return false;
    }
    if (host->queue != DECIDED) {
        if (deleted && host->probes && clock_now() < restore->deadline)
            probe_afresh(restore, host); /* The interface has flapped. */
        return true;
    }
    if (host->dead ? !is_resolved : restore->finished)
        return false;
    host->needs_answer = true;
    probe_afresh(restore, host);
    return true;
}

void restore_forget_kernel(struct restore *restore)
{
    FOR_EACH_KEY(each, &restore->hosts) {
        struct host *host = each.value;

        host->in_kernel = false;
        host->kernel_mac = (struct mac){{0}};
        if (host->dead || (host->queue == DECIDED && restore->finished))
            continue;
        if (host->queue == DECIDED)
            probe_afresh(restore, host);
        publish(restore, host);
    }
}

/* Beginning and end */

/* Returns what is wrong with the entry, or NULL. */
static const char *read_entry(const struct restore *restore, const char *key,
                              const struct fields *entry, struct host *host)
{
    const struct interfaces *interfaces = restore->setup.table->interfaces;
    const char *mac = fields_get(entry, "neigh");

    if (!neighbour_key_parse(key, host->interface, &host->identity.address))
        return "its key is not an interface and an IP address";
    if (!mac || !mac_parse(mac, &host->identity.mac))
        return mac ? "\"neigh\" is not a MAC address" : "it has no \"neigh\"";
    if (!fields_is(entry, "family", host->identity.address.version == IP_V4 ? "IPv4" : "IPv6"))
        return "\"family\" is missing, or not that of its address";
    if (!link_table_by_name(interfaces->links, host->interface) &&
        !settings_expect_interface(interfaces->db, host->interface))
        return "its interface neither exists nor is configured";
    return NULL;
}

void restore_add(struct restore *restore, const char *key, const struct fields *entry)
{
    const struct table *table = restore->setup.table;
    const struct sonicdb_client *db = table->interfaces->db;
    struct host host = {.queue = DECIDED, .needs_answer = restore->setup.rebooted};
    const char *fault = read_entry(restore, key, entry, &host);

    if (fault)
        log_limited(&restore->bad_entry_log, clock_now(), SONICDB_NEIGH_TABLE ":%s is skipped: %s",
                    key, fault);
    if (fault || strcmp(host.interface, "lo") == 0 ||
        !filter_admits(db, host.interface, &host.identity.address))
        return;
    host.permanent = restore->setup.rebooted &&
                     (settings_static_neighbour(db, host.interface, &host.identity.address,
                                                &host.identity.mac) ||
                      wr_view_old(table->permanent, key));

    struct host *added = xmalloc(sizeof *added);
    *added = host;
    *strmap_slot(&restore->hosts, key) = added;
    probe_afresh(restore, added);
}

size_t restore_undecided_count(const struct restore *restore)
{
    return restore->undecided;
}

static void on_end(void *arg)
{
    struct restore *restore = arg;

    for (enum queue queue = 0; queue < DECIDED; queue++)
        TAILQ_INIT(&restore->queues[queue]);
    alarm_cancel(&restore->tick);
    alarm_cancel(&restore->end);
    prober_close(restore->prober);
    restore->prober = NULL;
    strmap_clear(&restore->hosts, free);
    strmap_clear(&restore->late_interfaces, NULL);
}

void restore_finish(struct restore *restore)
{
    size_t total = restore->hosts.count;

    restore->finished = true;
    FOR_EACH_KEY(each, &restore->hosts)
        if (!((const struct host *)each.value)->dead)
            free(strmap_remove(&restore->hosts, each.key));
    log_info("%zu of %zu old neighbours are still there", total - restore->hosts.count, total);
    alarm_set(&restore->end, restore->hosts.count ? DEAD_HOST_WATCH_TIME : 0);
}

int restore_new(const struct restore_setup *setup, struct restore **restore)
{
    struct restore *new = xmalloc(sizeof *new);

    *new = (struct restore){.setup = *setup, .deadline = clock_now() + LATE_INTERFACE_TIME};
    for (enum queue queue = 0; queue < DECIDED; queue++)
        TAILQ_INIT(&new->queues[queue]);
    alarm_init(&new->tick, setup->loop, on_tick, new);
    alarm_init(&new->end, setup->loop, on_end, new);

    int error = prober_open(
        setup->loop, &(struct prober_owner){on_answers_waiting, on_answered, new}, &new->prober);
    if (error)
        free(new);
    else
        *restore = new;
    return error;
}

void restore_free(struct restore *restore)
{
    if (restore)
        on_end(restore);
    free(restore);
}
