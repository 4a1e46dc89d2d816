/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/config/schema.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "teamd/config/suggest.h"
#include "teamd/config/value.h"
#include "util/alloc.h"
#include "util/log.h"

enum verdict {
    KEEP,
    REMOVE,
    REFUSE /* The checker's problem says why. */
};

struct checker {
    bool warn;
    bool strict;
    const char *runner;
    struct problem *problem;
};

/* Warns of the checker's problem. */
static void let_pass(const struct checker *checker, const char *ignored)
{
    if (checker->warn)
        log_warning("%s; ignoring %s", checker->problem->text, ignored);
}

static enum verdict reject(const struct checker *checker, bool vital, const char *ignored)
{
    if (vital || checker->strict)
        return REFUSE;
    let_pass(checker, ignored);
    return REMOVE;
}

static bool is_vital(const struct checker *checker, const struct setting *setting)
{
    return setting->vital || (setting->vital_to && strcmp(setting->vital_to, checker->runner) == 0);
}

/* The recursion follows the table of settings, which is finite. */
static enum verdict check_key(const struct checker *checker, const char *path, json_t *object,
                              const char *key, const struct setting *setting);

static enum verdict check_object(const struct checker *checker, const char *path, json_t *object,
                                 const struct setting *table)
{
    enum verdict verdict = KEEP;
    const char *key = NULL;
    const json_t *value = NULL;
    void *next = NULL;

    json_object_foreach_safe(object, next, key, value) {
        const struct setting *setting = settings_find_in(table, key);
        char *inner = xasprintf("%s%s%.60s", path, *path ? "." : "", key);

        if (setting)
            verdict = check_key(checker, inner, object, key, setting);
        else if (checker->warn)
            log_warning("unknown key %s (the nearest known one is %s); ignoring it", inner,
                        suggest_key(table, key).text);
        free(inner);
        if (verdict == REFUSE)
            return REFUSE;
    }
    return KEEP;
}

/* Whether the watch has a usable value for `key`. If not, the checker's problem says so. */
static bool watch_has(const struct checker *checker, const char *path, const json_t *watch,
                      const char *key)
{
    const struct setting *setting = settings_find_in(watch_settings, key);
    const json_t *value = json_object_get(watch, key);

    if (value_has_right_type(value, setting) && value_makes_sense(value, setting))
        return true;
    char *inner = xasprintf("%s.%s", path, key);
    value_refuse(inner, value, setting, checker->problem);
    free(inner);
    return false;
}

static enum verdict check_watch(const struct checker *checker, const char *path, json_t *watch)
{
    const char *name = json_string_at(watch, "name", "");

    if (strcmp(name, "tipc") == 0) {
        problem_set(checker->problem, -EINVAL,
                    "%s: the tipc watch is not supported; use ethtool, arp_ping or nsna_ping",
                    path);
        return REFUSE;
    }
    if (!watch_has(checker, path, watch, "name"))
        return reject(checker, false, "this watch");
    if (check_object(checker, path, watch, watch_settings) == REFUSE)
        return REFUSE;
    if (strcmp(name, "ethtool") != 0 && !watch_has(checker, path, watch, "target_host"))
        return reject(checker, false, "this watch");
    return KEEP;
}

static enum verdict check_watches(const struct checker *checker, const char *path, json_t *watches)
{
    size_t kept = 0;

    for (size_t number = 0; kept < json_array_size(watches); number++) {
        char *inner = xasprintf("%s[%zu]", path, number);
        enum verdict verdict = check_watch(checker, inner, json_array_get(watches, kept));

        free(inner);
        if (verdict == REFUSE)
            return REFUSE;
        if (verdict == REMOVE)
            json_array_remove(watches, kept);
        else
            kept++;
    }
    return KEEP;
}

static void check_choices(const struct checker *checker, const char *path, const json_t *array,
                          const char *const *choices)
{
    const struct setting element = {.type = SETTING_CHOICE, .choices = choices};

    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *value = json_array_get(array, i);

        if (json_is_string(value) && value_makes_sense(value, &element))
            continue;
        char *inner = xasprintf("%s[%zu]", path, i);
        value_refuse(inner, value, &element, checker->problem);
        let_pass(checker, "it");
        free(inner);
    }
}

static enum verdict check_ports(const struct checker *checker, json_t *ports)
{
    const struct setting setting = {.type = SETTING_OBJECT, .children = port_settings};
    const char *name = NULL;
    const json_t *port = NULL;
    void *next = NULL;

    json_object_foreach_safe(ports, next, name, port) {
        enum verdict verdict = KEEP;

        if (ifname_is_valid(name)) {
            char *path = xasprintf("ports.%s", name);

            verdict = check_key(checker, path, ports, name, &setting);
            free(path);
        } else {
            problem_set(checker->problem, -EINVAL,
                        "ports has the key \"%.60s\", expected an interface name of " IFNAME_RULE,
                        name);
            verdict = reject(checker, false, "it");
            json_object_del(ports, name);
        }
        if (verdict == REFUSE)
            return REFUSE;
    }
    return KEEP;
}

/* For a value of the right type. */
static enum verdict check_value(const struct checker *checker, const char *path, json_t *value,
                                const struct setting *setting, bool vital)
{
    switch (setting->type) {
    case SETTING_CHOICES:
        check_choices(checker, path, value, setting->choices);
        return KEEP;
    case SETTING_OBJECT:
        return check_object(checker, path, value, setting->children);
    case SETTING_WATCHES:
        return json_is_array(value) ? check_watches(checker, path, value)
                                    : check_watch(checker, path, value);
    case SETTING_PORTS:
        return check_ports(checker, value);
    default:
        if (value_makes_sense(value, setting))
            return KEEP;
        value_refuse(path, value, setting, checker->problem);
        return reject(checker, vital, "it");
    }
}

/* Leaves the value under `key` tidied, or removes it. */
static enum verdict check_key(const struct checker *checker, const char *path, json_t *object,
                              const char *key, const struct setting *setting)
{
    json_t *value = json_object_get(object, key);
    json_t *tidied = value_tidied(value, setting);
    /* Stock teamd overlooks a number in quotes, however wrong. */
    bool vital = is_vital(checker, setting) && value_has_right_type(value, setting);

    if (tidied) {
        json_object_set_new(object, key, tidied);
        value = tidied;
    }
    if (!value_has_right_type(value, setting)) {
        value_refuse(path, value, setting, checker->problem);
        return reject(checker, setting->type_is_vital, "it") == REFUSE ? REFUSE : KEEP;
    }
    enum verdict verdict = check_value(checker, path, value, setting, vital);
    if (verdict == REMOVE)
        json_object_del(object, key);
    return verdict;
}

int schema_check(json_t *config, bool warn, struct problem *problem)
{
    const struct checker checker = {
        .warn = warn,
        .runner = json_string_at(config, "runner.name", ""),
        .problem = problem,
    };

    return check_object(&checker, "", config, root_settings) == REFUSE ? -EINVAL : 0;
}

int schema_check_port(const char *name, json_t *port, struct problem *problem)
{
    const struct checker checker = {.warn = true, .strict = true, .runner = "", .problem = problem};
    json_t *ports = json_object();

    json_object_set_nocheck(ports, name, port);
    enum verdict verdict = check_ports(&checker, ports);
    json_decref(ports);
    return verdict == REFUSE ? -EINVAL : 0;
}

int schema_parse_value(const char *path, const char *text, json_t **value, struct problem *problem)
{
    const struct setting *setting = settings_find(path);

    if (!setting)
        return problem_set(problem, -EINVAL, "%s is not a setting", path);
    json_t *given = json_lossy_string(text);
    json_t *parsed = value_tidied(given, setting);
    int error = 0;

    if (parsed && value_makes_sense(parsed, setting))
        *value = json_incref(parsed);
    else
        error = value_refuse(path, given, setting, problem);
    json_decref(parsed);
    json_decref(given);
    return error;
}
