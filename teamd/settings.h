/* The table of configuration keys, for teamd/schema.c. */
#ifndef TEAMD_SETTINGS_H
#define TEAMD_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

enum setting_type {
    SETTING_BOOL,
    SETTING_INT,
    SETTING_CHOICE,  /* A string from `choices`. */
    SETTING_CHOICES, /* An array of them, in which an unknown one only gets a warning. */
    SETTING_IFNAME,
    SETTING_MAC,
    SETTING_OBJECT,  /* Of `children`. */
    SETTING_OBJECTS, /* One such object, or an array of them. */
    SETTING_PORTS,   /* An object that maps interface names to such objects. */
};

struct setting {
    const char *key; /* NULL ends a table. */
    enum setting_type type;
    bool required;
    int64_t min;
    int64_t max;
    const char *const *choices;
    const struct setting *children;
};

extern const struct setting root_settings[];
extern const struct setting port_settings[];

#endif
