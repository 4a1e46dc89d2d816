/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table of configuration keys, for teamd/config/schema.c. */
#ifndef TEAMD_CONFIG_SETTINGS_H
#define TEAMD_CONFIG_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

enum setting_type {
    SETTING_BOOL,
    SETTING_INT,
    SETTING_CHOICE,  /* A string from `choices`. */
    SETTING_CHOICES, /* An array of them, in which an unknown one only gets a warning. */
    SETTING_HOST,
    SETTING_IFNAME,
    SETTING_MAC,
    SETTING_OBJECT,  /* Of `children`. */
    SETTING_WATCHES, /* One link watch, or an array of them. */
    SETTING_PORTS,   /* An object that maps interface names to objects of `children`. */
};

struct setting {
    const char *key; /* NULL ends a table. */
    enum setting_type type;

    /* A senseless value stops the start, as it does stock teamd's. */
    bool vital;
    bool type_is_vital;   /* So does a value of the wrong type. */
    const char *vital_to; /* It is vital only with this runner. */

    int64_t min;
    int64_t max;
    const char *const *choices;
    const struct setting *children;
};

extern const struct setting root_settings[];
extern const struct setting port_settings[];
extern const struct setting watch_settings[];

/* Finds the setting at a dotted path from the root, or returns NULL. */
const struct setting *settings_find(const char *path);

/* Finds `key` in one table, or returns NULL. */
const struct setting *settings_find_in(const struct setting *table, const char *key);

#endif
