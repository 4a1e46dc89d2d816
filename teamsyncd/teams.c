/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamsyncd/teams.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/teamdrv.h"
#include "util/alarm.h"
#include "util/alloc.h"
#include "util/log.h"
#include "util/tree.h"

enum {
    MONITOR_BUFFER_SIZE = 4 << 20,
    JOIN_DOUBT_MS = 250,
    /* After an overrun, the work is bounded: one listing a second, and a few teams a turn. */
    RELIST_INTERVAL_MS = 1000,
    TEAMS_READ_PER_TURN = 16,
    FIRST_LISTING_TRIES = 100,
};

struct teams {
    struct ev_loop *loop;
    struct teams_observer observer;
    struct netlink *route;
    struct teamdrv *driver;
    struct netlink *link_monitor;
    struct netlink *team_monitor;
    ev_io link_events;
    ev_io team_events;

    TAILQ_HEAD(, team) all;
    TAILQ_HEAD(, team) unread; /* Those whose members must be read from the kernel. */
    struct tree by_index;
    struct tree by_name;

    struct alarm read_more;
    struct alarm relist;
    msec_t next_listing;
    struct log_limit overrun_log;
    bool started;
};

static int compare_index(const void *a, const void *b)
{
    return ((const struct team *)a)->dev.ifindex - ((const struct team *)b)->dev.ifindex;
}

static int compare_name(const void *a, const void *b)
{
    return strcmp(((const struct team *)a)->dev.name, ((const struct team *)b)->dev.name);
}

static struct team *find_team(const struct teams *teams, int ifindex)
{
    return tree_find(&teams->by_index, &(struct team){.dev.ifindex = ifindex});
}

struct team *teams_find(const struct teams *teams, const char *name)
{
    struct team like = {0};

    if (!ifname_is_valid(name))
        return NULL;
    copy_text(like.dev.name, sizeof like.dev.name, name);
    return tree_find(&teams->by_name, &like);
}

static void notify(const struct teams *teams, struct team *team)
{
    teams->observer.changed(teams->observer.arg, team);
}

/* Members */

static struct team_member *find_member(const struct team *team, int ifindex)
{
    for (size_t i = 0; team && i < team->member_count; i++)
        if (team->members[i].ifindex == ifindex)
            return &team->members[i];
    return NULL;
}

/* Returns NULL if the device is already gone. */
static struct team_member *add_member(const struct teams *teams, struct team *team, int ifindex)
{
    struct netdev dev;

    if (netdev_get(teams->route, ifindex, &dev) < 0)
        return NULL;
    team->members = xrealloc(team->members, (team->member_count + 1) * sizeof *team->members);
    struct team_member *member = &team->members[team->member_count++];
    *member = (struct team_member){
        .ifindex = ifindex,
        .doubtful_until = teams->started ? clock_now() + JOIN_DOUBT_MS : 0,
    };
    copy_text(member->name, sizeof member->name, dev.name);
    return member;
}

static void remove_member(struct team *team, struct team_member *member)
{
    *member = team->members[--team->member_count];
}

static void on_port(int team_index, const struct teamdrv_port *port, void *context)
{
    const struct teams *teams = context;
    struct team *team = find_team(teams, team_index);

    /* A team that is not known yet will be read whole when its link event comes. */
    if (!team)
        return;
    struct team_member *member = find_member(team, port->ifindex);
    if (!member && !port->removed)
        member = add_member(teams, team, port->ifindex);
    if (!member)
        return;
    member->link_up = port->link_up;
    member->listed = true;
    if (port->removed)
        remove_member(team, member);
    notify(teams, team);
}

static void on_enabled(int team_index, const struct teamdrv_option *option, void *context)
{
    struct team *team = find_team(context, team_index);
    struct team_member *member = find_member(team, option->port);

    if (!member)
        return;
    member->enabled = option->number;
    if (!member->enabled)
        member->doubtful_until = 0;
    notify(context, team);
}

static struct teamdrv_listener listener_of(struct teams *teams)
{
    return (struct teamdrv_listener){
        .port = on_port, .option = on_enabled, .context = teams, .only_option = "enabled"};
}

static int read_members(struct teams *teams, struct team *team)
{
    const struct teamdrv_listener listener = listener_of(teams);
    struct netdev dev;

    for (size_t i = 0; i < team->member_count; i++) {
        struct team_member *member = &team->members[i];

        member->listed = false;
        if (netdev_get(teams->route, member->ifindex, &dev) == 0)
            copy_text(member->name, sizeof member->name, dev.name);
    }
    int error = teamdrv_get_ports(teams->driver, team->dev.ifindex, &listener);
    if (error)
        return error;
    for (size_t i = team->member_count; i-- > 0;)
        if (!team->members[i].listed)
            remove_member(team, &team->members[i]);
    if (team->member_count == 0)
        return 0;
    return teamdrv_get_options(teams->driver, team->dev.ifindex, &listener);
}

/* Teams */

static void set_unread(struct teams *teams, struct team *team, bool unread)
{
    if (unread && !team->unread)
        TAILQ_INSERT_TAIL(&teams->unread, team, in_unread);
    else if (!unread && team->unread)
        TAILQ_REMOVE(&teams->unread, team, in_unread);
    team->unread = unread;
    if (unread)
        alarm_set_within(&teams->read_more, 0);
}

static void remove_team(struct teams *teams, struct team *team)
{
    teams->observer.removed(teams->observer.arg, team);
    set_unread(teams, team, false);
    TAILQ_REMOVE(&teams->all, team, in_all);
    tree_remove(&teams->by_index, team);
    tree_remove(&teams->by_name, team);
    free(team->members);
    free(team);
}

static struct team *add_team(struct teams *teams, const struct netdev *dev)
{
    struct team *team = xcalloc(1, sizeof *team);

    team->dev = *dev;
    team->stale = true;
    struct team *namesake = tree_find(&teams->by_name, team);
    if (namesake)
        remove_team(teams, namesake);
    TAILQ_INSERT_TAIL(&teams->all, team, in_all);
    tree_add(&teams->by_index, team);
    tree_add(&teams->by_name, team);
    set_unread(teams, team, true);
    teams->observer.added(teams->observer.arg, team);
    return team;
}

static void on_link(const struct netdev *dev, bool deleted, void *context)
{
    struct teams *teams = context;
    struct team *master = find_team(teams, dev->master);
    struct team_member *member = find_member(master, dev->ifindex);
    struct team *team = find_team(teams, dev->ifindex);

    if (member && strcmp(member->name, dev->name) != 0) {
        copy_text(member->name, sizeof member->name, dev->name);
        notify(teams, master);
    }
    if (team && (deleted || strcmp(team->dev.name, dev->name) != 0)) {
        remove_team(teams, team);
        team = NULL;
    }
    if (deleted || !dev->is_team)
        return;
    if (!team)
        team = add_team(teams, dev);
    team->dev = *dev;
    team->listed = true;
    notify(teams, team);
}

void teams_refresh(struct teams *teams, struct team *team)
{
    struct netdev dev;

    if (netdev_get(teams->route, team->dev.ifindex, &dev) == 0 &&
        strcmp(dev.name, team->dev.name) == 0)
        team->dev = dev;
}

/* Reading everything, at the start and after an overrun */

static void schedule_listing(struct teams *teams)
{
    alarm_set_within(&teams->relist, MAX(teams->next_listing - clock_now(), 0));
}

/* An interrupted listing may skip a team, so one that it lacks is asked for by index. */
static int list_teams(struct teams *teams)
{
    struct team *team;
    struct team *next;
    struct netdev dev;

    teams->next_listing = clock_now() + RELIST_INTERVAL_MS;
    TAILQ_FOREACH(team, &teams->all, in_all)
        team->listed = false;
    int error = netdev_dump(teams->route, true, on_link, teams);
    for (team = TAILQ_FIRST(&teams->all); team; team = next) {
        next = TAILQ_NEXT(team, in_all);
        if (!team->listed && netdev_get(teams->route, team->dev.ifindex, &dev) == -ENODEV)
            remove_team(teams, team);
        else if (team->stale)
            set_unread(teams, team, true);
    }
    return error;
}

static void on_relist(void *arg)
{
    if (list_teams(arg) < 0)
        schedule_listing(arg);
}

static void on_read_more(void *arg)
{
    struct teams *teams = arg;

    for (int i = 0; i < TEAMS_READ_PER_TURN && !TAILQ_EMPTY(&teams->unread); i++) {
        struct team *team = TAILQ_FIRST(&teams->unread);

        set_unread(teams, team, false);
        team->stale = read_members(teams, team) < 0;
        if (team->stale)
            schedule_listing(teams);
        notify(teams, team);
    }
    if (!TAILQ_EMPTY(&teams->unread))
        alarm_set(&teams->read_more, 0);
}

static void check_drained(struct teams *teams, int error)
{
    struct team *team;

    if (error == -ENOBUFS) {
        log_limited(&teams->overrun_log, clock_now(),
                    "netlink overrun: events were lost; reading all LAGs again");
        TAILQ_FOREACH(team, &teams->all, in_all)
            team->stale = true;
        schedule_listing(teams);
    } else if (error) {
        log_error("cannot read netlink events: %s", strerror(-error));
        teams->observer.failed(teams->observer.arg);
    }
}

void teams_catch_up(struct teams *teams)
{
    const struct teamdrv_listener listener = listener_of(teams);

    check_drained(teams, netdev_monitor_drain(teams->link_monitor, on_link, teams));
    check_drained(teams, teamdrv_monitor_drain(teams->team_monitor, &listener));
}

static void on_events(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    teams_catch_up(watcher->data);
}

static void watch(struct teams *teams, ev_io *watcher, const struct netlink *monitor)
{
    ev_io_init(watcher, on_events, netlink_fd(monitor), EV_READ);
    watcher->data = teams;
    ev_io_start(teams->loop, watcher);
}

static int start(struct teams *teams)
{
    int error = netlink_open(NETLINK_ROUTE, &teams->route);

    if (!error)
        error = teamdrv_open(&teams->driver);
    if (!error)
        error = netdev_monitor_open(0, MONITOR_BUFFER_SIZE, &teams->link_monitor);
    if (!error)
        error = teamdrv_monitor_open(teams->driver, 0, MONITOR_BUFFER_SIZE, &teams->team_monitor);
    if (error)
        return error;
    watch(teams, &teams->link_events, teams->link_monitor);
    watch(teams, &teams->team_events, teams->team_monitor);

    error = -EAGAIN;
    for (int i = 0; i < FIRST_LISTING_TRIES && error == -EAGAIN; i++)
        error = list_teams(teams);
    while (!TAILQ_EMPTY(&teams->unread))
        on_read_more(teams);
    teams->started = true;
    /* Links never stopped changing; what so many listings have found is as good as complete. */
    if (error == -EAGAIN)
        schedule_listing(teams);
    return error == -EAGAIN ? 0 : error;
}

struct teams *teams_open(struct ev_loop *loop, const struct teams_observer *observer)
{
    struct teams *teams = xcalloc(1, sizeof *teams);

    teams->loop = loop;
    teams->observer = *observer;
    teams->by_index.compare = compare_index;
    teams->by_name.compare = compare_name;
    TAILQ_INIT(&teams->all);
    TAILQ_INIT(&teams->unread);
    alarm_init(&teams->read_more, loop, on_read_more, teams);
    alarm_init(&teams->relist, loop, on_relist, teams);

    int error = start(teams);
    if (error) {
        log_error("cannot follow the kernel's team devices: %s",
                  error == -ENOENT ? "it has no team driver" : strerror(-error));
        teams_close(teams);
        return NULL;
    }
    return teams;
}

void teams_close(struct teams *teams)
{
    if (!teams)
        return;
    for (struct team *team = TAILQ_FIRST(&teams->all), *next; team; team = next) {
        next = TAILQ_NEXT(team, in_all);
        remove_team(teams, team);
    }
    alarm_cancel(&teams->read_more);
    alarm_cancel(&teams->relist);
    ev_io_stop(teams->loop, &teams->link_events);
    ev_io_stop(teams->loop, &teams->team_events);
    netlink_close(teams->team_monitor);
    netlink_close(teams->link_monitor);
    teamdrv_close(teams->driver);
    netlink_close(teams->route);
    free(teams);
}
