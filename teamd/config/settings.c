/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/config/settings.h"

#include <string.h>

#include "runners/activebackup.h"
#include "runners/balance.h"
#include "runners/lacp/policy.h"
#include "runners/runner.h"
#include "runners/tx_hash.h"
#include "runners/watch/watches.h"

#define BOOL          .type = SETTING_BOOL
#define INT(from, to) .type = SETTING_INT, .min = (from), .max = (to)
#define COUNT         INT(0, INT32_MAX)
#define CHOICE(list)  .type = SETTING_CHOICE, .choices = (list)
#define OBJECT(table) .type = SETTING_OBJECT, .children = (table)
#define WATCHES       .type = SETTING_WATCHES, .children = watch_settings

const struct setting watch_settings[] = {
    {"name", CHOICE(watch_names)},
    {"delay_up", COUNT},
    {"delay_down", COUNT},
    {"target_host", .type = SETTING_HOST},
    {"source_host", .type = SETTING_HOST},
    {"interval", INT(1, INT32_MAX)},
    {"init_wait", COUNT},
    {"missed_max", COUNT},
    {"validate_active", BOOL},
    {"validate_inactive", BOOL},
    {"send_always", BOOL},
    {"vlanid", INT(0, 4095)},
    {0},
};

static const struct setting repeat_settings[] = {
    {"count", COUNT, .vital = true},
    {"interval", COUNT, .vital = true},
    {0},
};

static const struct setting balancer_settings[] = {
    {"name", CHOICE(balancer_names)},
    {"balancing_interval", COUNT},
    {0},
};

static const struct setting runner_settings[] = {
    {"name", CHOICE(runner_names), .vital = true, .type_is_vital = true},
    {"hwaddr_policy", CHOICE(hwaddr_policy_names), .vital_to = "activebackup"},
    {"tx_hash", .type = SETTING_CHOICES, .choices = tx_hash_names},
    {"tx_balancer", OBJECT(balancer_settings)},
    {"active", BOOL},
    {"fast_rate", BOOL},
    {"fallback", BOOL},
    {"sys_prio", INT(0, UINT16_MAX), .vital_to = "lacp"},
    {"min_ports", INT(1, 1024), .vital_to = "lacp"},
    {"agg_select_policy", CHOICE(lacp_policy_names), .vital_to = "lacp"},
    {"enable_retry_count", BOOL},
    {"retry_count", INT(3, UINT8_MAX)},
    {"lacp_vlan", INT(0, 4094)},
    {0},
};

const struct setting port_settings[] = {
    {"prio", INT(INT32_MIN, INT32_MAX)},
    {"sticky", BOOL},
    {"queue_id", COUNT},
    {"lacp_prio", INT(0, UINT16_MAX)},
    {"lacp_key", INT(0, UINT16_MAX)},
    {"lacp_vlan", INT(0, 4094)},
    {"link_watch", WATCHES},
    {0},
};

const struct setting root_settings[] = {
    {"device", .type = SETTING_IFNAME, .vital = true},
    {"hwaddr", .type = SETTING_MAC, .vital = true},
    {"debug_level", COUNT},
    {"runner", OBJECT(runner_settings), .type_is_vital = true},
    {"notify_peers", OBJECT(repeat_settings)},
    {"mcast_rejoin", OBJECT(repeat_settings)},
    {"link_watch", WATCHES},
    {"ports", .type = SETTING_PORTS, .children = port_settings},
    {0},
};

const struct setting *settings_find_in(const struct setting *table, const char *key)
{
    for (const struct setting *setting = table; setting->key; setting++)
        if (strcmp(setting->key, key) == 0)
            return setting;
    return NULL;
}

const struct setting *settings_find(const char *path)
{
    const struct setting *setting = root_settings;

    while (setting && setting->key) {
        size_t length = strlen(setting->key);

        if (strcmp(path, setting->key) == 0)
            return setting;
        if (strncmp(path, setting->key, length) == 0 && path[length] == '.') {
            path += length + 1;
            setting = setting->children;
        } else {
            setting++;
        }
    }
    return NULL;
}
