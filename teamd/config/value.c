/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/config/value.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/hwaddr.h"

struct expectation {
    char text[160];
};

/* Returns a new string. */
static char *trimmed(const char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    char *copy = xstrdup(text);
    for (size_t length = strlen(copy); length && isspace((unsigned char)copy[length - 1]); length--)
        copy[length - 1] = '\0';
    return copy;
}

static json_t *tidied_mac(char *text)
{
    struct mac mac;

    for (char *dash = text; (dash = strchr(dash, '-'));)
        *dash = ':';
    return mac_parse(text, &mac) ? json_string(mac_format(&mac).text) : NULL;
}

static json_t *tidied_text(const json_t *value, enum setting_type type)
{
    char *text = trimmed(json_string_value(value));
    json_t *tidied = NULL;
    int64_t number = 0;
    bool flag = false;

    if (type == SETTING_BOOL && parse_bool(text, &flag))
        tidied = json_boolean(flag);
    else if (type == SETTING_INT && parse_int(text, INT64_MIN, INT64_MAX, &number))
        tidied = json_integer(number);
    else if (type == SETTING_MAC)
        tidied = tidied_mac(text);
    else if (type == SETTING_HOST && strlen(text) != json_string_length(value))
        tidied = json_string(text);
    free(text);
    return tidied;
}

json_t *value_tidied(const json_t *value, const struct setting *setting)
{
    if (json_is_string(value))
        return tidied_text(value, setting->type);
    if (!json_is_real(value) || setting->type != SETTING_INT)
        return NULL;
    double real = json_real_value(value);
    bool is_whole = real >= INT32_MIN && real <= INT32_MAX && real == (int32_t)real;
    return is_whole ? json_integer((int32_t)real) : NULL;
}

bool value_has_right_type(const json_t *value, const struct setting *setting)
{
    switch (setting->type) {
    case SETTING_BOOL:
        return json_is_boolean(value);
    case SETTING_INT:
        return json_is_integer(value);
    case SETTING_CHOICES:
        return json_is_array(value);
    case SETTING_WATCHES:
        return json_is_object(value) || json_is_array(value);
    case SETTING_OBJECT:
    case SETTING_PORTS:
        return json_is_object(value);
    default:
        return json_is_string(value);
    }
}

bool value_makes_sense(const json_t *value, const struct setting *setting)
{
    struct mac mac;

    switch (setting->type) {
    case SETTING_INT:
        return json_integer_value(value) >= setting->min &&
               json_integer_value(value) <= setting->max;
    case SETTING_CHOICE:
        return text_is_one_of(json_string_value(value), setting->choices);
    case SETTING_HOST:
        return json_string_length(value) > 0;
    case SETTING_IFNAME:
        return ifname_is_valid(json_string_value(value));
    case SETTING_MAC:
        return mac_parse(json_string_value(value), &mac) && mac_is_assignable(&mac);
    default:
        return true;
    }
}

static struct expectation expectation_of(const struct setting *setting)
{
    static const char *const fixed[] = {
        [SETTING_BOOL] = "true or false",
        [SETTING_HOST] = "a host name or an IP address",
        [SETTING_IFNAME] = ("an interface name of " IFNAME_RULE),
        [SETTING_MAC] = "a unicast MAC address such as 02:00:00:00:00:01",
        [SETTING_OBJECT] = "an object",
        [SETTING_WATCHES] = "an object or an array of objects",
        [SETTING_PORTS] = "an object",
    };
    struct expectation out;

    if (setting->type == SETTING_INT) {
        (void)snprintf(out.text, sizeof out.text, "an integer from %" PRId64 " to %" PRId64,
                       setting->min, setting->max);
    } else if (setting->choices) {
        copy_text(out.text, sizeof out.text,
                  setting->type == SETTING_CHOICE ? "one of" : "an array of");
        for (size_t i = 0; setting->choices[i]; i++) {
            size_t used = strlen(out.text);

            (void)snprintf(out.text + used, sizeof out.text - used, "%s %s", i ? "," : "",
                           setting->choices[i]);
        }
    } else {
        copy_text(out.text, sizeof out.text, fixed[setting->type]);
    }
    return out;
}

int value_refuse(const char *path, const json_t *value, const struct setting *setting,
                 struct problem *problem)
{
    char *shown = value ? json_dumps(value, JSON_ENCODE_ANY | JSON_ENSURE_ASCII) : NULL;

    problem_set(problem, -EINVAL, "%s is %.60s, expected %s", path, shown ? shown : "missing",
                expectation_of(setting).text);
    free(shown);
    return -EINVAL;
}
