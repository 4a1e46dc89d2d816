/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/settings.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "sonicdb/layout.h"
#include "util/alloc.h"
#include "util/json.h"
#include "util/log.h"
#include "util/text.h"

#define DIGITS "0123456789"

#define ADMIN_RANGE   "up or down"
#define MTU_RANGE     "68..9216"
#define BOOLEAN_RANGE "true or false"

enum {
    MIN_MTU = 68, /* The least that the kernel gives an Ethernet device. */
    LACPDU_MTU = 110,
    MAX_MTU = 9216,
    MAX_MIN_LINKS = 1024,
};

bool lag_name_is_valid(const char *name)
{
    json_t *utf8 = json_string(name);
    bool valid = utf8 && ifname_is_valid(name) && !strchr(name, '|');

    json_decref(utf8);
    return valid;
}

/* Each parser takes NULL for an absent field, and changes nothing if it returns false. */

static bool parse_admin(const char *text, bool *up)
{
    if (text && strcmp(text, "up") != 0 && strcmp(text, "down") != 0)
        return false;
    *up = text && strcmp(text, "up") == 0;
    return true;
}

static bool parse_mtu(const char *text, uint32_t *mtu)
{
    int64_t number = 0;

    if (!parse_int(text ? text : SONICDB_DEFAULT_MTU, MIN_MTU, MAX_MTU, &number))
        return false;
    *mtu = (uint32_t)number;
    return true;
}

static bool parse_min_links(const char *text, unsigned *min_links)
{
    int64_t number = 0;

    if (text && !parse_int(text, 0, MAX_MIN_LINKS, &number))
        return false;
    *min_links = (unsigned)number;
    return true;
}

/* SONiC's schema also allows "True", but its teammgrd has always taken that as off. A LAG must not
 * change its behaviour because we replace that program. */
static bool parse_switch(const char *text, bool *on)
{
    bool any_case = false;

    if (text && !parse_bool(text, &any_case))
        return false;
    *on = text && strcmp(text, "true") == 0;
    return true;
}

/* "auto" is a 1 followed by the name's first number, which keeps 1, 01 and 001 apart. */
static bool parse_key(const char *text, const char *lag, uint16_t *key)
{
    int64_t number = 0;

    if (text && strcmp(text, "auto") == 0) {
        number = 1;
        for (const char *digit = lag + strcspn(lag, DIGITS); isdigit((uint8_t)*digit); digit++)
            number = number * 10 + (*digit - '0');
    } else if (text && *text && !parse_int(text, 0, UINT16_MAX, &number)) {
        return false;
    }
    *key = (uint16_t)number;
    return true;
}

static bool parse_choice(const char *text, const char *const *choices, const char **choice)
{
    int position = text ? text_position(text, choices) : 0;

    if (position < 0)
        return false;
    *choice = text ? choices[position] : NULL;
    return true;
}

static bool parse_system_mac(const char *text, struct lag_settings *settings)
{
    struct mac mac;

    if (!text || strcmp(text, "None") == 0) {
        settings->system_mac = text ? SYSTEM_MAC_DEVICE : SYSTEM_MAC_UNSET;
        return true;
    }
    if (!mac_parse(text, &mac) || !mac_is_assignable(&mac))
        return false;
    settings->system_mac = SYSTEM_MAC_GIVEN;
    settings->mac = mac;
    return true;
}

static bool parse_setting(struct lag_settings *settings, enum setting setting, const char *lag,
                          const char *text)
{
    static const char *const tpids[] = {"0x8100", "0x9100", "0x9200", "0x88a8", "0x88A8", NULL};
    static const char *const learn_modes[] = {"drop",    "disable",      "hardware", "cpu_trap",
                                              "cpu_log", "notification", NULL};

    switch (setting) {
    case SETTING_ADMIN_STATUS:
        return parse_admin(text, &settings->admin_up);
    case SETTING_MTU:
        return parse_mtu(text, &settings->mtu);
    case SETTING_MIN_LINKS:
        return parse_min_links(text, &settings->min_links);
    case SETTING_FALLBACK:
        return parse_switch(text, &settings->fallback);
    case SETTING_FAST_RATE:
        return parse_switch(text, &settings->fast_rate);
    case SETTING_STATIC:
        return parse_switch(text, &settings->is_static);
    case SETTING_LACP_KEY:
        return parse_key(text, lag, &settings->lacp_key);
    case SETTING_TPID:
        return parse_choice(text, tpids, &settings->tpid);
    case SETTING_LEARN_MODE:
        return parse_choice(text, learn_modes, &settings->learn_mode);
    case SETTING_SYSTEM_MAC:
        return parse_system_mac(text, settings);
    default:
        return false;
    }
}

static void log_refusal(const char *table, const char *key, const char *field, const char *value,
                        const char *range)
{
    log_error("%s|%s: %s \"%.64s\" is refused: expected %s", table, key, field, value, range);
}

struct lag_settings lag_settings_default(void)
{
    struct lag_settings settings = {0};

    parse_mtu(NULL, &settings.mtu);
    return settings;
}

void lag_settings_update(struct lag_settings *settings, const char *lag, const struct fields *entry)
{
    static const struct {
        enum setting setting;
        const char *name;
        const char *range;
    } fields[] = {
        {SETTING_ADMIN_STATUS, "admin_status", ADMIN_RANGE},
        {SETTING_MTU, "mtu", MTU_RANGE},
        {SETTING_MIN_LINKS, "min_links", "0..1024"},
        {SETTING_FALLBACK, "fallback", BOOLEAN_RANGE},
        {SETTING_FAST_RATE, "fast_rate", BOOLEAN_RANGE},
        {SETTING_STATIC, "static", BOOLEAN_RANGE},
        {SETTING_LACP_KEY, "lacp_key", "auto or 0..65535"},
        {SETTING_TPID, "tpid", "0x8100, 0x9100, 0x9200 or 0x88a8"},
        {SETTING_LEARN_MODE, "learn_mode",
         "drop, disable, hardware, cpu_trap, cpu_log or notification"},
        {SETTING_SYSTEM_MAC, "system_mac", "a unicast MAC address or None"},
    };

    settings->refused = 0;
    for (size_t i = 0; i < ARRAY_SIZE(fields); i++) {
        const char *text = fields_get(entry, fields[i].name);

        if (parse_setting(settings, fields[i].setting, lag, text)) {
            settings->known |= fields[i].setting;
        } else {
            settings->refused |= fields[i].setting;
            log_refusal(SONICDB_PORTCHANNEL, lag, fields[i].name, text, fields[i].range);
        }
    }
    if (settings->mtu < LACPDU_MTU && !settings->is_static)
        log_warning(SONICDB_PORTCHANNEL "|%s: mtu %u is too small for a LACPDU, which needs %d",
                    lag, settings->mtu, LACPDU_MTU);
}

struct lag_settings lag_settings_of_teamd(const json_t *config)
{
    const json_t *port = json_object_iter_value(json_object_iter(json_at(config, "ports")));

    return (struct lag_settings){
        .known = SETTING_STATIC | SETTING_MIN_LINKS | SETTING_FALLBACK | SETTING_FAST_RATE |
                 (port ? SETTING_LACP_KEY : 0),
        .is_static = strcmp(json_string_at(config, "runner.name", ""), "loadbalance") == 0,
        .min_links = (unsigned)json_int_at(config, "runner.min_ports", 0),
        .fallback = json_bool_at(config, "runner.fallback", false),
        .fast_rate = json_bool_at(config, "runner.fast_rate", false),
        .lacp_key = (uint16_t)json_int_at(port, "lacp_key", 0),
    };
}

void lag_settings_inherit(struct lag_settings *settings, const struct lag_settings *old)
{
    unsigned missing = old->known & ~settings->known;

    if (missing & SETTING_STATIC)
        settings->is_static = old->is_static;
    if (missing & SETTING_MIN_LINKS)
        settings->min_links = old->min_links;
    if (missing & SETTING_FALLBACK)
        settings->fallback = old->fallback;
    if (missing & SETTING_FAST_RATE)
        settings->fast_rate = old->fast_rate;
    if (missing & SETTING_LACP_KEY)
        settings->lacp_key = old->lacp_key;
}

struct port_settings port_settings_parse(const char *port, const struct fields *entry)
{
    const char *admin_status = fields_get(entry, "admin_status");
    const char *mtu = fields_get(entry, "mtu");
    struct port_settings settings = {0};

    if (!parse_admin(admin_status, &settings.admin_up))
        log_refusal(SONICDB_PORT, port, "admin_status", admin_status, ADMIN_RANGE);
    if (!parse_mtu(mtu, &settings.mtu)) {
        log_refusal(SONICDB_PORT, port, "mtu", mtu, MTU_RANGE);
        parse_mtu(NULL, &settings.mtu);
    }
    return settings;
}

const char *lag_settings_runner(const struct lag_settings *settings)
{
    return settings->is_static ? "loadbalance" : "lacp";
}

static char *to_text(json_t *config)
{
    char *text = must_exist(json_dumps(config, JSON_COMPACT));

    json_decref(config);
    return text;
}

static json_t *runner_config(const struct lag_settings *settings)
{
    if (settings->is_static)
        return json_pack("{s:s}", "name", lag_settings_runner(settings));

    json_t *runner = json_pack("{s:b, s:s}", "active", true, "name", lag_settings_runner(settings));
    if (settings->min_links)
        json_object_set_new(runner, "min_ports", json_integer(settings->min_links));
    if (settings->fallback)
        json_object_set_new(runner, "fallback", json_true());
    if (settings->fast_rate)
        json_object_set_new(runner, "fast_rate", json_true());
    return runner;
}

char *lag_settings_teamd_config(const struct lag_settings *settings, const char *lag,
                                const struct mac *hwaddr)
{
    return to_text(json_pack("{s:s, s:s, s:o}", "device", lag, "hwaddr", mac_format(hwaddr).text,
                             "runner", runner_config(settings)));
}

char *lag_settings_port_config(const struct lag_settings *settings)
{
    return to_text(json_pack("{s:i, s:{s:s}}", "lacp_key", settings->lacp_key, "link_watch", "name",
                             "ethtool"));
}
