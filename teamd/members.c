/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/members.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "runners/watch/watches.h"
#include "teamd/port_addresses.h"
#include "teamd/restart/records.h"
#include "util/alloc.h"

enum {
    MAX_MEMBERS = SONIC_MAX_MEMBERS, /* What saved state can hold. */
    MAX_REFUSALS = 64,
};

void members_configure(struct member *member)
{
    struct team *team = member->lag->team;
    const json_t *config = lag_port_config(member->lag, member->name);

    team_write_port_option(team, member->port, TEAM_PORT_PRIORITY, json_int_at(config, "prio", 0));
    if (json_is_integer(json_at(config, "queue_id")))
        team_write_port_option(team, member->port, TEAM_PORT_QUEUE_ID,
                               json_int_at(config, "queue_id", 0));
}

/* Without `hwaddr`, an empty team takes the address of the port that joins it. */
static bool needs_address(const struct daemon *daemon)
{
    return TAILQ_EMPTY(&daemon->lag.members) && !daemon->address_is_chosen;
}

static void borrow_address(struct daemon *daemon, const struct netdev *dev)
{
    struct team *team = daemon->lag.team;

    if (needs_address(daemon)) {
        const struct hwaddr address = port_addresses_original(daemon, dev);

        team_write_addr(team, &team->dev, &address);
    }
}

void members_await_first(struct daemon *daemon)
{
    port_addresses_follow(daemon, daemon->runner->overwrites_addresses && needs_address(daemon));
}

static bool is_full(const struct lag *lag)
{
    size_t count = 0;

    FOR_EACH_MEMBER(member, lag)
        count++;
    return count >= MAX_MEMBERS;
}

static int start_member(struct daemon *daemon, struct member *member, struct problem *problem)
{
    if (is_full(&daemon->lag))
        return problem_set(problem, -ENOSPC, "the LAG has its limit of 1,024 members");
    int error = watches_start(member, problem);

    if (!error && daemon->runner->add_member)
        error = daemon->runner->add_member(member, problem);
    if (error)
        watches_stop(member);
    return error;
}

/* Releasing a link takes it down, so that even a partner without LACP stops sending on it. */
static void refuse(struct daemon *daemon, const struct netdev *dev, const char *reason)
{
    json_t *refused = daemon->refused;

    log_error("%s/%s: %s; releasing it", daemon->lag.name, dev->name, reason);
    netdev_set_master(daemon->route, dev->ifindex, 0);
    json_object_set_new(refused, dev->name,
                        json_pack("{s:o}", "reason", json_lossy_string(reason)));
    if (json_object_size(refused) > MAX_REFUSALS)
        json_object_del(refused, json_object_iter_key(json_object_iter(refused)));
    daemon->lag.wants_save = true;
}

static void add_member(struct daemon *daemon, struct team_port *port, bool adopted)
{
    struct lag *lag = &daemon->lag;
    struct member *member = xmalloc(sizeof *member);
    struct problem problem;

    *member = (struct member){.lag = lag, .port = port, .adopted = adopted};
    copy_text(member->name, sizeof member->name, port->dev.name);
    if (!adopted)
        borrow_address(daemon, &port->dev);

    int error = start_member(daemon, member, &problem);
    if (error) {
        if (error != -ENODEV)
            refuse(daemon, &port->dev, problem.text);
        free(member);
        return;
    }
    port->owner = member;
    json_object_del(daemon->refused, member->name);
    TAILQ_INSERT_TAIL(&lag->members, member, entry);
    if (!adopted)
        members_configure(member);
    if (json_object_get(json_object_get(daemon->startup, "ports"), member->name))
        json_object_set_new(daemon->enslaved, member->name, json_integer(port->dev.ifindex));
    if (!adopted)
        log_info("%s/%s: joined", lag->name, member->name);
    lag->wants_save = true;
}

void members_adopt(struct daemon *daemon, const json_t *applied, const json_t *verdicts)
{
    FOR_EACH_TEAM_PORT(port, daemon->lag.team)
        add_member(daemon, port, true);
    FOR_EACH_MEMBER(member, &daemon->lag) {
        const json_t *old = json_object_get(json_object_get(applied, "ports"), member->name);
        const json_t *config = lag_port_config(&daemon->lag, member->name);

        watches_restore(member, verdicts);
        /* A priority set with teamnl stands, unless the port's configuration has changed. */
        if (!json_object_get(verdicts, member->name) || (old != config && !json_equal(old, config)))
            members_configure(member);
    }
}

static void remove_member(struct member *member)
{
    struct lag *lag = member->lag;
    const struct runner *runner = daemon_of(lag)->runner;

    if (runner->remove_member)
        runner->remove_member(member);
    watches_stop(member);
    TAILQ_REMOVE(&lag->members, member, entry);
    member->port->owner = NULL;
    free(member);
    lag->wants_save = true;
}

void members_on_removed(struct team_port *port)
{
    struct member *member = port->owner;

    if (daemon_of(member->lag)->stop == STOP_NONE) {
        log_info("%s/%s: left", member->lag->name, member->name);
        records_note_member(member, "it left the LAG");
    }
    remove_member(member);
}

void members_forget_all(struct daemon *daemon)
{
    FOR_EACH_TEAM_PORT(port, daemon->lag.team)
        if (port->owner)
            remove_member(port->owner);
}

void members_follow(struct daemon *daemon)
{
    FOR_EACH_TEAM_PORT(port, daemon->lag.team) {
        struct member *member = port->owner;

        /* Settings and identity go by name, so a link that is renamed joins anew. */
        if (member && strcmp(member->name, port->dev.name) != 0)
            remove_member(member);
        if (!port->owner)
            add_member(daemon, port, false);
    }
}

void members_release_unfit(struct daemon *daemon)
{
    FOR_EACH_TEAM_PORT(port, daemon->lag.team) {
        struct member *member = port->owner;
        struct problem why;

        if (!member || !member_lacks_address(member))
            continue;
        problem_set(&why, member->address_error, "it refuses the LAG's MAC address %s: %s",
                    hwaddr_format(&daemon->lag.team->dev.addr).text,
                    member->address_error == -EBUSY ? "its driver allows no change while it is up"
                                                    : strerror(-member->address_error));
        if (daemon->runner->leave)
            daemon->runner->leave(member, clock_now());
        remove_member(member);
        refuse(daemon, &port->dev, why.text);
    }
}

/* In some modes the driver gives a port the team's address before it opens it, which is the last
 * moment at which some NICs take one. So an empty team borrows the port's address first. */
static int set_master(struct daemon *daemon, const struct netdev *dev)
{
    struct team *team = daemon->lag.team;
    const struct hwaddr before = team->dev.addr;

    if (dev->is_ethernet && team->dev.is_ethernet)
        borrow_address(daemon, dev);
    int error = netdev_set_master(daemon->route, dev->ifindex, team->dev.ifindex);
    if (error)
        team_write_addr(team, &team->dev, &before);
    return error;
}

static int enslave(struct daemon *daemon, const char *name, struct problem *problem)
{
    int team = daemon->lag.team->dev.ifindex;
    struct netdev dev;
    int error = netdev_get_by_name(daemon->route, name, &dev);

    if (error == -ENODEV)
        return problem_set(problem, error, "there is no link named %s", name);
    if (!error && dev.master == team)
        return 0;
    if (!error && dev.admin_up)
        return problem_set(problem, -EBUSY, "%s is up; set it down before adding it", name);
    if (!error)
        error = set_master(daemon, &dev);
    if (error)
        return problem_set(problem, error, "cannot enslave %s: %s", name, strerror(-error));

    /* Until the runner has seen it, the port takes traffic. */
    port_addresses_follow(daemon, false);
    daemon_update(daemon);
    return 0;
}

int members_enslave(struct daemon *daemon, const char *name, struct problem *problem)
{
    int error = enslave(daemon, name, problem);
    const char *reason = json_string_at(json_object_get(daemon->refused, name), "reason", NULL);

    return error || !reason ? error : problem_set(problem, -EINVAL, "%s: %s", name, reason);
}

int members_release(struct daemon *daemon, const char *name, struct problem *problem)
{
    team_view_follow(daemon->lag.team); /* It must not have moved on to another master. */
    struct member *member = lag_find_member(&daemon->lag, name);

    if (!member)
        return problem_set(problem, -ENODEV, "%s is not a member of %s", name, daemon->lag.name);
    if (daemon->runner->leave)
        daemon->runner->leave(member, clock_now());
    int error = netdev_set_master(daemon->route, member->port->dev.ifindex, 0);
    daemon_update(daemon);
    return error ? problem_set(problem, error, "cannot release %s: %s", name, strerror(-error)) : 0;
}

/* Whether someone took this very link out of this very device, which a restart does not undo. */
static bool was_released(const struct daemon *daemon, const char *name)
{
    const json_t *ifindex = json_object_get(daemon->enslaved, name);
    struct netdev dev;

    return ifindex && netdev_get_by_name(daemon->route, name, &dev) == 0 &&
           dev.ifindex == json_integer_value(ifindex);
}

int members_match_config(struct daemon *daemon, const json_t *old_startup, struct problem *problem)
{
    json_t *ports = json_object_get(daemon->startup, "ports");
    const char *name = NULL;
    const json_t *unused = NULL;

    json_object_foreach(json_object_get(old_startup, "ports"), name, unused) {
        if (json_object_get(ports, name))
            continue;
        json_object_del(daemon->enslaved, name);
        if (lag_find_member(&daemon->lag, name) && members_release(daemon, name, problem))
            log_warning("%s", problem->text);
    }
    json_object_foreach(ports, name, unused) {
        if (lag_find_member(&daemon->lag, name) || was_released(daemon, name))
            continue;
        int error = enslave(daemon, name, problem);

        /* A LAG that is running must not go without a daemon for the sake of one port. */
        if (error && error != -ENODEV && !daemon->origin.warm)
            return error;
        if (error)
            log_warning("%s", problem->text);
    }
    return 0;
}
