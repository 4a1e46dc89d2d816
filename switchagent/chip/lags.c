/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/chip/lags.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/team_options.h"
#include "kernel/virtual_link.h"
#include "runners/tx_hash.h"
#include "util/alloc.h"
#include "util/words.h"

#define MODE "loadbalance"

static const struct teamdrv_option mode = {
    .name = OPTION_MODE, .type = TEAMDRV_STRING, .data = MODE, .size = sizeof MODE};

static bool is_our_lag(const struct netdev *dev)
{
    return dev && strcmp(dev->alias, CHIP_LAG_ALIAS) == 0;
}

/* Options */

struct wanted_option {
    struct teamdrv_option option;
    const char *device;
    bool is_set;
};

struct wanted_options {
    struct wanted_option *items;
    size_t count;
};

static void want(struct wanted_options *wanted, const char *device, struct teamdrv_option option)
{
    wanted->items = xrealloc(wanted->items, (wanted->count + 1) * sizeof *wanted->items);
    wanted->items[wanted->count++] = (struct wanted_option){option, device, false};
}

static void want_of_port(struct wanted_options *wanted, const struct netdev *port,
                         enum team_port_option which, bool value)
{
    struct teamdrv_option option = team_port_options[which];

    option.port = port->ifindex;
    option.number = value;
    want(wanted, port->name, option);
}

static void compare_option(int team UNUSED, const struct teamdrv_option *found, void *context)
{
    const struct wanted_options *wanted = context;

    for (struct wanted_option *each = wanted->items; each < wanted->items + wanted->count; each++) {
        const struct teamdrv_option *option = &each->option;

        if (option->port == found->port && strcmp(option->name, found->name) == 0)
            each->is_set = option->data ? option->size == found->size &&
                                              memcmp(option->data, found->data, found->size) == 0
                                        : option->number == found->number;
    }
}

static int read_options(const struct chip_lags *lags, const struct netdev *team,
                        struct wanted_options *wanted)
{
    const struct teamdrv_listener listener = {.option = compare_option, .context = wanted};

    return lags->driver ? teamdrv_get_options(lags->driver, team->ifindex, &listener) : -ENOENT;
}

static bool write_options(const struct chip_lags *lags, const struct netdev *team,
                          struct wanted_options *wanted)
{
    int error = read_options(lags, team, wanted);
    bool worked = !error || link_view_wrote(lags->view, team->name, error, "read its options");

    for (size_t i = 0; worked && i < wanted->count; i++) {
        const struct wanted_option *each = &wanted->items[i];

        worked = each->is_set ||
                 link_view_wrote(lags->view, each->device,
                                 teamdrv_set_options(lags->driver, team->ifindex, &each->option, 1),
                                 "set %s", each->option.name);
    }
    free(wanted->items);
    return worked;
}

static bool set_mode(const struct chip_lags *lags, const struct netdev *team)
{
    json_t *fields = json_pack("[ss]", "l3", "l4");
    struct wanted_options wanted = {0};
    struct tx_hash_program hash;

    tx_hash_compile(fields, true, &hash);
    json_decref(fields);
    want(&wanted, team->name, mode);
    want(&wanted, team->name,
         (struct teamdrv_option){.name = OPTION_HASH_PROGRAM,
                                 .type = TEAMDRV_BINARY,
                                 .data = hash.code,
                                 .size = hash.length * sizeof *hash.code});
    return write_options(lags, team, &wanted);
}

/* Members */

static void add_members(const struct chip_lags *lags, const struct chip_config *config,
                        const struct netdev *team)
{
    struct link_view *view = lags->view;
    struct netdev port;

    FOR_EACH_KEY(each, &config->ports) {
        if (strcmp(((const struct chip_port *)each.value)->lag, team->name) != 0 ||
            !link_view_find(view, each.key, &port) || port.master == team->ifindex)
            continue;
        const struct netdev *master = link_table_by_index(view->links, port.master);

        if (master && !text_starts_with(master->alias, CHIP_ALIAS)) {
            link_view_report(view, port.name, "cannot join %s: it is a member of %s", team->name,
                             master->name);
            continue;
        }
        link_view_wrote(view, port.name, netdev_enslave(view->route, port.ifindex, team->ifindex),
                        "join %s", team->name);
        link_view_reread(view, port.name);
    }
}

/* A disabled member counts as having no link, so that the kernel drops the LAG's carrier with the
 * last enabled one. */
static bool set_members(const struct chip_lags *lags, const struct chip_config *config,
                        const struct netdev *team)
{
    struct wanted_options wanted = {0};

    FOR_EACH_LINK(dev, lags->view->links) {
        const struct chip_port *port = strmap_get(&config->ports, dev->name);

        if (dev->master != team->ifindex || !port || strcmp(port->lag, team->name) != 0)
            continue;
        want_of_port(&wanted, dev, TEAM_PORT_ENABLED, port->is_enabled);
        want_of_port(&wanted, dev, TEAM_PORT_USER_LINKUP, false);
        want_of_port(&wanted, dev, TEAM_PORT_USER_LINKUP_ENABLED, !port->is_enabled);
    }
    return write_options(lags, team, &wanted);
}

/* Describes the team's wanted members. Reading a team's options is slow, so we do that only when
 * this text has changed. Returns NULL if a member has yet to join. */
static char *describe(const struct chip_lags *lags, const struct chip_config *config,
                      const struct netdev *team)
{
    struct words words = {0};

    words_add_formatted(&words, "%d", team->ifindex);
    FOR_EACH_KEY(each, &config->ports) {
        const struct chip_port *port = each.value;
        const struct netdev *dev = strcmp(port->lag, team->name) == 0
                                       ? link_table_by_name(lags->view->links, each.key)
                                       : NULL;

        if (dev && dev->master != team->ifindex) {
            words_clear(&words);
            return NULL;
        }
        if (dev)
            words_add_formatted(&words, "%d:%d", dev->ifindex, port->is_enabled);
    }
    argz_stringify(words.data, words.size, ' ');
    return words.data;
}

static void apply_lag(struct chip_lags *lags, const struct chip_config *config,
                      const struct netdev *team)
{
    const char *written = strmap_get(&lags->written, team->name);
    char *wanted = describe(lags, config, team);
    bool is_current = written && wanted && strcmp(written, wanted) == 0;

    free(wanted);
    if (is_current)
        return;
    free(strmap_remove(&lags->written, team->name));
    if (!set_mode(lags, team))
        return;
    add_members(lags, config, team);
    wanted = set_members(lags, config, team) ? describe(lags, config, team) : NULL;
    if (wanted)
        *strmap_slot(&lags->written, team->name) = wanted;
}

void chip_lags_apply(struct chip_lags *lags, const struct chip_config *config)
{
    struct link_view *view = lags->view;
    struct netdev team;

    FOR_EACH_KEY(each, &config->lags) {
        const struct virtual_link link = {
            .kind = LINK_TEAM, .name = each.key, .alias = CHIP_LAG_ALIAS};

        if (!link_table_by_name(view->links, each.key)) {
            link_view_wrote(view, each.key, virtual_link_create(view->route, &link), "create it");
            link_view_reread(view, each.key);
        }
        if (link_view_find(view, each.key, &team) && is_our_lag(&team))
            apply_lag(lags, config, &team);
        else
            link_view_report(view, each.key, "someone else's device in the chip has this name");
    }
}

/* Removal */

void chip_lags_release_members(struct chip_lags *lags, const struct chip_config *config)
{
    struct link_view *view = lags->view;

    FOR_EACH_LINK(dev, view->links) {
        const struct netdev *master = link_table_by_index(view->links, dev->master);
        const struct chip_port *port = strmap_get(&config->ports, dev->name);

        if (is_our_lag(master) && (!port || strcmp(port->lag, master->name) != 0))
            link_view_wrote(view, dev->name, netdev_set_master(view->route, dev->ifindex, 0),
                            "leave %s", master->name);
    }
    link_view_refresh(view);
}

void chip_lags_prune(struct chip_lags *lags, const struct chip_config *config)
{
    struct link_view *view = lags->view;

    FOR_EACH_LINK(dev, view->links)
        if (is_our_lag(dev) && !strmap_get(&config->lags, dev->name)) {
            link_view_wrote(view, dev->name, netdev_delete(view->route, dev->ifindex), "delete it");
            free(strmap_remove(&lags->written, dev->name));
        }
    link_view_refresh(view);
}

/* A team that has members cannot change its mode. */
bool chip_lag_is_usable(const struct chip_lags *lags, const struct netdev *dev)
{
    struct wanted_option wanted = {mode, dev->name, false};
    bool has_members = false;

    FOR_EACH_LINK(port, lags->view->links)
        has_members |= port->master == dev->ifindex;
    return dev->is_team &&
           (!has_members || read_options(lags, dev, &(struct wanted_options){&wanted, 1}) ||
            wanted.is_set);
}
