#include "tlm_teamd/fields.h"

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

static json_t *as_text(json_t *value)
{
    if (json_is_boolean(value))
        return json_string(json_is_true(value) ? "true" : "false");
    if (json_is_integer(value))
        return json_sprintf("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    return json_is_string(value) ? json_incref(value) : NULL;
}

static json_t *extract(const json_t *dump, const json_t *object, const struct item *items,
                       size_t count)
{
    bool is_static = strcmp(json_string_at(dump, "setup.runner_name", "lacp"), "lacp") != 0;
    json_t *fields = json_object();

    for (const struct item *item = items; item < items + count; item++) {
        json_t *value = json_at(object, item->path);

        if (is_static && item->when_static != STATIC_ABSENT)
            value =
                item->when_static == STATIC_LINK ? json_at(object, LINK_WATCH_UP) : json_false();
        json_object_set_new(fields, item->path, as_text(value));
    }
    return fields;
}

json_t *fields_of_lag(const json_t *dump)
{
    return extract(dump, dump, lag_items, ARRAY_SIZE(lag_items));
}

json_t *fields_of_member(const json_t *dump, const json_t *port)
{
    return extract(dump, port, member_items, ARRAY_SIZE(member_items));
}
