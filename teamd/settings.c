#include "teamd/settings.h"

#include "runners/lacp/policy.h"
#include "runners/runner.h"
#include "runners/tx_hash.h"
#include "runners/watch/watches.h"

#define BOOL(name)                                                                                 \
    {                                                                                              \
        .key = (name), .type = SETTING_BOOL                                                        \
    }
#define INT(name, from, to)                                                                        \
    {                                                                                              \
        .key = (name), .type = SETTING_INT, .min = (from), .max = (to)                             \
    }
#define COUNT(name) INT(name, 0, INT32_MAX)
#define CHOICE(name, list)                                                                         \
    {                                                                                              \
        .key = (name), .type = SETTING_CHOICE, .choices = (list)                                   \
    }
#define NESTED(name, kind, table)                                                                  \
    {                                                                                              \
        .key = (name), .type = (kind), .children = (table)                                         \
    }

static const struct setting watch_settings[] = {
    {.key = "name", .type = SETTING_CHOICE, .choices = watch_names, .required = true},
    COUNT("delay_up"),
    COUNT("delay_down"),
    {0},
};

static const struct setting repeat_settings[] = {
    COUNT("count"),
    COUNT("interval"),
    {0},
};

static const struct setting runner_settings[] = {
    CHOICE("name", runner_names),
    {.key = "tx_hash", .type = SETTING_CHOICES, .choices = tx_hash_names},
    BOOL("active"),
    BOOL("fast_rate"),
    BOOL("fallback"),
    INT("sys_prio", 0, UINT16_MAX),
    INT("min_ports", 1, 1024),
    CHOICE("agg_select_policy", lacp_policy_names),
    BOOL("enable_retry_count"),
    INT("retry_count", 3, UINT8_MAX),
    {0},
};

const struct setting port_settings[] = {
    INT("prio", INT32_MIN, INT32_MAX),
    BOOL("sticky"),
    COUNT("queue_id"),
    INT("lacp_prio", 0, UINT16_MAX),
    INT("lacp_key", 0, UINT16_MAX),
    NESTED("link_watch", SETTING_OBJECTS, watch_settings),
    {0},
};

const struct setting root_settings[] = {
    {.key = "device", .type = SETTING_IFNAME},
    {.key = "hwaddr", .type = SETTING_MAC},
    COUNT("debug_level"),
    NESTED("runner", SETTING_OBJECT, runner_settings),
    NESTED("notify_peers", SETTING_OBJECT, repeat_settings),
    NESTED("mcast_rejoin", SETTING_OBJECT, repeat_settings),
    NESTED("link_watch", SETTING_OBJECTS, watch_settings),
    NESTED("ports", SETTING_PORTS, port_settings),
    {0},
};
