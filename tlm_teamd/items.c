/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "tlm_teamd/items.h"

#include <stdio.h>
#include <string.h>

#include "util/json.h"

#define LINK_WATCH_UP "link_watches.list.link_watch_0.up"

struct item {
    const char *path;
    /* Its value without LACP, where `show interfaces portchannel` cannot do without one. */
    enum {
        STATIC_ABSENT,
        STATIC_FALSE,
        STATIC_LINK
    } when_static;
};

static const struct item lag_items[] = {
    {"setup.kernel_team_mode_name", STATIC_ABSENT},
    {"setup.pid", STATIC_ABSENT},
    {"team_device.ifinfo.dev_addr", STATIC_ABSENT},
    {"team_device.ifinfo.ifindex", STATIC_ABSENT},
    {"runner.active", STATIC_FALSE},
    {"runner.fallback", STATIC_FALSE},
    {"runner.fast_rate", STATIC_FALSE},
};

static const struct item member_items[] = {
    {"ifinfo.dev_addr", STATIC_ABSENT},
    {"ifinfo.ifindex", STATIC_ABSENT},
    {"link.up", STATIC_ABSENT},
    {LINK_WATCH_UP, STATIC_ABSENT},
    {"runner.actor_lacpdu_info.port", STATIC_ABSENT},
    {"runner.actor_lacpdu_info.state", STATIC_ABSENT},
    {"runner.actor_lacpdu_info.system", STATIC_ABSENT},
    {"runner.partner_lacpdu_info.port", STATIC_ABSENT},
    {"runner.partner_lacpdu_info.state", STATIC_ABSENT},
    {"runner.partner_lacpdu_info.system", STATIC_ABSENT},
    {"runner.aggregator.id", STATIC_ABSENT},
    {"runner.aggregator.selected", STATIC_LINK},
    {"runner.selected", STATIC_LINK},
    {"runner.state", STATIC_ABSENT},
};

static void set_item(struct fields *fields, const char *path, const json_t *value)
{
    char number[24];

    (void)snprintf(number, sizeof number, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    if (json_is_boolean(value))
        fields_set(fields, path, json_is_true(value) ? "true" : "false");
    else if (json_is_integer(value))
        fields_set(fields, path, number);
    else if (json_is_string(value))
        fields_set(fields, path, json_string_value(value));
}

static void extract(const json_t *dump, const json_t *object, const struct item *items,
                    size_t count, struct fields *fields)
{
    bool is_static = strcmp(json_string_at(dump, "setup.runner_name", "lacp"), "lacp") != 0;

    fields_reset(fields);
    for (const struct item *item = items; item < items + count; item++) {
        json_t *value = json_at(object, item->path);

        if (is_static && item->when_static != STATIC_ABSENT)
            value =
                item->when_static == STATIC_LINK ? json_at(object, LINK_WATCH_UP) : json_false();
        set_item(fields, item->path, value);
    }
}

void items_of_lag(const json_t *dump, struct fields *fields)
{
    extract(dump, dump, lag_items, ARRAY_SIZE(lag_items), fields);
}

void items_of_member(const json_t *dump, const json_t *port, struct fields *fields)
{
    extract(dump, port, member_items, ARRAY_SIZE(member_items), fields);
}
