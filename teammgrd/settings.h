/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A PORTCHANNEL entry of CONFIG_DB, checked and typed, and what teamd is told about it. */
#ifndef TEAMMGRD_SETTINGS_H
#define TEAMMGRD_SETTINGS_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "util/fields.h"
#include "util/hwaddr.h"

#define LAG_NAME_RULE "1 to 15 bytes of UTF-8 without a space or any of /:%|"

/* One bit for each field. */
enum setting {
    SETTING_ADMIN_STATUS = 1 << 0,
    SETTING_MTU = 1 << 1,
    SETTING_MIN_LINKS = 1 << 2,
    SETTING_FALLBACK = 1 << 3,
    SETTING_FAST_RATE = 1 << 4,
    SETTING_STATIC = 1 << 5,
    SETTING_LACP_KEY = 1 << 6,
    SETTING_TPID = 1 << 7,
    SETTING_LEARN_MODE = 1 << 8,
    SETTING_SYSTEM_MAC = 1 << 9,
    SETTING_ALL = (1 << 10) - 1,
};

enum system_mac {
    SYSTEM_MAC_UNSET,
    SYSTEM_MAC_DEVICE, /* "None" */
    SYSTEM_MAC_GIVEN,
};

struct lag_settings {
    unsigned known;   /* Settings that have had a good value, or have been absent. */
    unsigned refused; /* Settings whose value in the last entry was bad. */
    bool admin_up;
    uint32_t mtu;
    unsigned min_links; /* 0 leaves it to teamd. */
    bool fallback;
    bool fast_rate;
    bool is_static;
    uint16_t lacp_key;
    const char *tpid;       /* A constant, or NULL. */
    const char *learn_mode; /* A constant, or NULL. */
    enum system_mac system_mac;
    struct mac mac; /* If SYSTEM_MAC_GIVEN. */
};

/* A PORT entry: what a port returns to when it leaves a LAG. */
struct port_settings {
    bool admin_up;
    uint32_t mtu;
};

/* Whether a device can have the name, and teamd's configuration and SONiC's keys can hold it. */
bool lag_name_is_valid(const char *name);

/* The defaults, with nothing known. */
struct lag_settings lag_settings_default(void);

/* Takes in `entry`. A bad value is logged, and its setting stays as it was. */
void lag_settings_update(struct lag_settings *settings, const char *lag,
                         const struct fields *entry);

/* The settings that a configuration of teamd's shows. */
struct lag_settings lag_settings_of_teamd(const json_t *config);

/* Takes from `old` what teamd is told, wherever CONFIG_DB has had no good value. */
void lag_settings_inherit(struct lag_settings *settings, const struct lag_settings *old);

/* A bad value is logged, and gives the default. `entry` may be NULL. */
struct port_settings port_settings_parse(const char *port, const struct fields *entry);

/* The name of the runner in teamd's configuration. */
const char *lag_settings_runner(const struct lag_settings *settings);

/* teamd's start-up configuration, and a member's. Both return a new string. */
char *lag_settings_teamd_config(const struct lag_settings *settings, const char *lag,
                                const struct mac *hwaddr);
char *lag_settings_port_config(const struct lag_settings *settings);

#endif
