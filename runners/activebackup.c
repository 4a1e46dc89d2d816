/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The activebackup runner: one member carries everything, and the best of the others takes over.
 *
 * The choice is made again only when something that it rests on has changed. So one made by hand
 * stands until then, and so does the one that a restart finds in the kernel. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "runners/activebackup.h"
#include "runners/runner.h"
#include "runners/watch/watches.h"
#include "util/alloc.h"

enum address_policy {
    SAME_ALL,
    BY_ACTIVE,
    ONLY_ACTIVE
};

const char *const hwaddr_policy_names[] = {
    [SAME_ALL] = "same_all", [BY_ACTIVE] = "by_active", [ONLY_ACTIVE] = "only_active", NULL};

struct backup_lag {
    enum address_policy policy;
    struct member *active; /* Or NULL. */
    bool must_choose;
    const json_t *saved; /* Of each member by name, until the first update. */
};

/* What the choice rests on. */
struct merit {
    bool up;
    bool sticky;
    int64_t priority;
};

struct backup_member {
    struct merit merit; /* As of the last choice. */
    struct hwaddr own_address;
};

static struct merit merit_of(const struct member *member)
{
    return (struct merit){
        .up = watches_say_up(member),
        .sticky = json_bool_at(lag_port_config(member->lag, member->name), "sticky", false),
        .priority = member->port->option[TEAM_PORT_PRIORITY],
    };
}

static void add_defaults(json_t *config)
{
    static const char *const counts[] = {"notify_peers.count", "mcast_rejoin.count"};

    for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
        if (!json_is_integer(json_at(config, counts[i])))
            json_set_at(config, counts[i], json_integer(1));
}

static enum address_policy policy_of(const json_t *config)
{
    const char *name = json_string_at(config, "runner.hwaddr_policy", "");

    return MAX(text_position(name, hwaddr_policy_names), SAME_ALL);
}

static bool sets_address(const json_t *config)
{
    return policy_of(config) == BY_ACTIVE;
}

static void start(struct lag *lag, const struct runner_start *found)
{
    struct backup_lag *self = xcalloc(1, sizeof *self);

    self->policy = policy_of(lag->config);
    self->saved = found->same_device ? found->saved : NULL;
    lag->runner = self;
}

static void destroy(struct lag *lag)
{
    free(lag->runner);
}

static int add_member(struct member *member, struct problem *problem UNUSED)
{
    struct backup_lag *self = member->lag->runner;
    struct backup_member *backup = xcalloc(1, sizeof *backup);
    const json_t *saved = json_object_get(self->saved, member->name);
    const struct team_port *port = member->port;
    const struct merit merit = merit_of(member);

    member->runner = backup;
    backup->own_address = port->dev.addr;
    if (!member->adopted) {
        self->must_choose = true;
        return 0;
    }
    backup->merit = (struct merit){
        .up = json_bool_at(saved, "up", merit.up),
        .sticky = json_bool_at(saved, "sticky", merit.sticky),
        .priority = json_int_at(saved, "priority", merit.priority),
    };
    hwaddr_parse(json_string_at(saved, "own_address", ""), &backup->own_address);
    if (port->dev.ifindex == member->lag->team->option[TEAM_ACTIVE_PORT] &&
        member_is_enabled(member)) {
        self->active = member;
        self->must_choose |= !saved && !merit.up;
    }
    return 0;
}

static void remove_member(struct member *member)
{
    struct backup_lag *self = member->lag->runner;

    if (self->active == member)
        self->active = NULL;
    self->must_choose = true;
    free(member->runner);
}

static bool is_better(const struct member *one, const struct member *other)
{
    int64_t priority = one->port->option[TEAM_PORT_PRIORITY];
    int64_t other_priority = other->port->option[TEAM_PORT_PRIORITY];
    uint32_t speed = teamdrv_known_speed(&one->port->link);
    uint32_t other_speed = teamdrv_known_speed(&other->port->link);

    if (priority != other_priority)
        return priority > other_priority;
    if (speed != other_speed)
        return speed > other_speed;
    return one->port->link.duplex && !other->port->link.duplex;
}

static bool is_fit(const struct member *member)
{
    return watches_say_up(member) && !member_lacks_address(member);
}

/* Returns NULL if no member is fit. A tie keeps the active one. */
static struct member *best_member(const struct lag *lag, struct member *active)
{
    struct member *best = active && is_fit(active) ? active : NULL;

    if (best && merit_of(best).sticky)
        return best;
    FOR_EACH_MEMBER(member, lag)
        if (is_fit(member) && (!best || is_better(member, best)))
            best = member;
    return best;
}

static void note_merits(struct lag *lag)
{
    struct backup_lag *self = lag->runner;

    FOR_EACH_MEMBER(member, lag) {
        struct merit *known = &((struct backup_member *)member->runner)->merit;
        const struct merit merit = merit_of(member);

        if (merit.up != known->up || merit.sticky != known->sticky ||
            merit.priority != known->priority)
            self->must_choose = lag->wants_save = true;
        *known = merit;
    }
}

static void make_active(struct lag *lag, struct member *member)
{
    struct backup_lag *self = lag->runner;

    if (member && member != self->active)
        log_info("%s/%s: now the active port", lag->name, member->name);
    else if (!member && self->active)
        log_info("%s: no port is fit to be active", lag->name);
    self->active = member;
    self->must_choose = false;
}

/* A member is given the LAG's address only after the others have given it up. */
static void lend_address(struct lag *lag, struct member *active)
{
    struct team *team = lag->team;

    FOR_EACH_MEMBER(member, lag) {
        struct hwaddr *own = &((struct backup_member *)member->runner)->own_address;
        struct netdev *dev = &member->port->dev;

        if (member == active)
            continue;
        /* What an idle backup has is its own, even if someone has just changed it. */
        if (member_is_enabled(member) || hwaddr_equal(&dev->addr, &team->dev.addr)) {
            team_write_addr(team, dev, own);
        } else if (!hwaddr_equal(&dev->addr, own)) {
            *own = dev->addr;
            lag->wants_save = true;
        }
    }
    if (active)
        member_take_address(active);
}

/* Whether a member takes the LAG's address shows only when it is offered. */
static void choose(struct lag *lag)
{
    struct backup_lag *self = lag->runner;
    struct member *chosen = self->active;

    if (self->policy == SAME_ALL)
        lag_share_address(lag);
    do {
        if (self->must_choose || !chosen || member_lacks_address(chosen))
            chosen = best_member(lag, self->active);
        if (self->policy == ONLY_ACTIVE)
            lend_address(lag, chosen);
    } while (chosen && member_lacks_address(chosen));
    make_active(lag, chosen);
}

static msec_t update(struct lag *lag, msec_t now UNUSED)
{
    struct backup_lag *self = lag->runner;
    struct team *team = lag->team;

    self->saved = NULL;
    note_merits(lag);
    choose(lag);

    /* Enabling a port is what makes the kernel notify our peers, so that comes last: they must
     * hear it from the new port, with the right address. */
    struct member *active = self->active;
    if (self->policy == BY_ACTIVE && active)
        team_write_addr(team, &team->dev, &active->port->dev.addr);
    if (active) {
        team_write_option(team, TEAM_ACTIVE_PORT, active->port->dev.ifindex);
        member_enable(active, true);
    }
    FOR_EACH_MEMBER(member, lag)
        if (member != active)
            member_enable(member, false);
    return MSEC_NEVER;
}

static void dump(const struct lag *lag, json_t *state)
{
    const struct backup_lag *self = lag->runner;

    json_set_at(state, "runner.active_port",
                json_lossy_string(self->active ? self->active->name : ""));
}

static int set_item(struct lag *lag, struct member *member, const char *path, const char *value,
                    struct problem *problem)
{
    if (member || strcmp(path, "runner.active_port") != 0)
        return -EOPNOTSUPP;
    struct member *chosen = lag_find_member(lag, value);
    if (!chosen)
        return problem_set(problem, -EINVAL, "%.60s is not a member of %s", value, lag->name);
    note_merits(lag);
    make_active(lag, chosen);
    update(lag, clock_now()); /* Once we have answered, a crash must not undo it. */
    return 0;
}

/* Which member is active is in the kernel. */
static json_t *save(const struct lag *lag)
{
    json_t *saved = json_object();

    FOR_EACH_MEMBER(member, lag) {
        const struct backup_member *backup = member->runner;

        json_object_set_new(saved, member->name,
                            json_pack("{s:b, s:b, s:I, s:s}", "up", backup->merit.up, "sticky",
                                      backup->merit.sticky, "priority",
                                      (json_int_t)backup->merit.priority, "own_address",
                                      hwaddr_format(&backup->own_address).text));
    }
    return saved;
}

const struct runner activebackup_runner = {
    .name = "activebackup",
    .kernel_mode = "activebackup",
    .add_defaults = add_defaults,
    .sets_address = sets_address,
    .start = start,
    .destroy = destroy,
    .add_member = add_member,
    .remove_member = remove_member,
    .update = update,
    .dump = dump,
    .set_item = set_item,
    .save = save,
};
