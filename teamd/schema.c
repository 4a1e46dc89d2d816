#include "teamd/schema.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "teamd/settings.h"
#include "util/alloc.h"
#include "util/hwaddr.h"
#include "util/log.h"

struct checker {
    bool warn;
    struct problem *problem;
};

struct expectation {
    char text[160];
};

static struct expectation expectation_of(const struct setting *setting)
{
    static const char *const fixed[] = {
        [SETTING_BOOL] = "true or false",
        [SETTING_IFNAME] = "an interface name of " IFNAME_RULE,
        [SETTING_MAC] = "a unicast MAC address such as 02:00:00:00:00:01",
        [SETTING_OBJECT] = "an object",
        [SETTING_OBJECTS] = "an object or an array of objects",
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

static int refuse(const char *path, const json_t *value, const struct setting *setting,
                  struct problem *problem)
{
    char *shown = value ? json_dumps(value, JSON_ENCODE_ANY | JSON_ENSURE_ASCII) : NULL;

    problem_set(problem, -EINVAL, "%s is %.60s, expected %s", path, shown ? shown : "missing",
                expectation_of(setting).text);
    free(shown);
    return -EINVAL;
}

static void ignore(const struct checker *checker, const char *path, const json_t *value,
                   const struct setting *setting)
{
    struct problem problem;

    refuse(path, value, setting, &problem);
    if (checker->warn)
        log_warning("%s; ignoring it", problem.text);
}

static bool has_right_type(const json_t *value, enum setting_type type)
{
    switch (type) {
    case SETTING_BOOL:
        return json_is_boolean(value);
    case SETTING_INT:
        return json_is_integer(value);
    case SETTING_CHOICES:
        return json_is_array(value);
    case SETTING_OBJECTS:
        return json_is_object(value) || json_is_array(value);
    case SETTING_OBJECT:
    case SETTING_PORTS:
        return json_is_object(value);
    default:
        return json_is_string(value);
    }
}

static bool makes_sense(const json_t *value, const struct setting *setting)
{
    struct mac mac;

    switch (setting->type) {
    case SETTING_INT:
        return json_integer_value(value) >= setting->min &&
               json_integer_value(value) <= setting->max;
    case SETTING_CHOICE:
        return text_is_one_of(json_string_value(value), setting->choices);
    case SETTING_IFNAME:
        return ifname_is_valid(json_string_value(value));
    case SETTING_MAC:
        return mac_parse(json_string_value(value), &mac) && mac_is_assignable(&mac);
    default:
        return true;
    }
}

/* The recursion follows the table of settings, which is finite. NOLINTBEGIN(misc-no-recursion) */

static int check_value(const struct checker *checker, const char *path, json_t *value,
                       const struct setting *setting);

static int check_object(const struct checker *checker, const char *path, json_t *object,
                        const struct setting *table)
{
    int error = 0;

    for (const struct setting *setting = table; setting->key && !error; setting++) {
        json_t *value = json_object_get(object, setting->key);

        if (!value && !setting->required)
            continue;
        char *inner = xasprintf("%s%s%s", path, *path ? "." : "", setting->key);
        error = check_value(checker, inner, value, setting);
        free(inner);
    }
    return error;
}

static int check_port(const struct checker *checker, const char *name, json_t *port)
{
    const struct setting setting = {.type = SETTING_OBJECT, .children = port_settings};

    if (!ifname_is_valid(name))
        return problem_set(
            checker->problem, -EINVAL,
            "ports has the key \"%.60s\", expected an interface name of " IFNAME_RULE, name);
    char *path = xasprintf("ports.%s", name);
    int error = check_value(checker, path, port, &setting);
    free(path);
    return error;
}

static int check_array(const struct checker *checker, const char *path, json_t *array,
                       const struct setting *setting)
{
    const struct setting element = {
        .type = setting->choices ? SETTING_CHOICE : SETTING_OBJECT,
        .required = true,
        .choices = setting->choices,
        .children = setting->children,
    };
    int error = 0;

    for (size_t i = 0; i < json_array_size(array) && !error; i++) {
        char *inner = xasprintf("%s[%zu]", path, i);

        error = check_value(checker, inner, json_array_get(array, i), &element);
        if (error && setting->type == SETTING_CHOICES) {
            ignore(checker, inner, json_array_get(array, i), &element);
            error = 0;
        }
        free(inner);
    }
    return error;
}

static int check_value(const struct checker *checker, const char *path, json_t *value,
                       const struct setting *setting)
{
    const char *name = NULL;
    json_t *port = NULL;

    if (!has_right_type(value, setting->type)) {
        if (setting->required)
            return refuse(path, value, setting, checker->problem);
        ignore(checker, path, value, setting);
        return 0;
    }
    if (json_is_array(value))
        return check_array(checker, path, value, setting);
    if (setting->type == SETTING_PORTS) {
        json_object_foreach(value, name, port)
            if (check_port(checker, name, port))
                return -EINVAL;
        return 0;
    }
    if (json_is_object(value))
        return check_object(checker, path, value, setting->children);
    return makes_sense(value, setting) ? 0 : refuse(path, value, setting, checker->problem);
}

/* NOLINTEND(misc-no-recursion) */

int schema_check(json_t *config, bool warn, struct problem *problem)
{
    return check_object(&(struct checker){warn, problem}, "", config, root_settings);
}

int schema_check_port(const char *name, json_t *port, struct problem *problem)
{
    return check_port(&(struct checker){true, problem}, name, port);
}

static const struct setting *find_setting(const char *path)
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

int schema_parse_value(const char *path, const char *text, json_t **value, struct problem *problem)
{
    const struct setting *setting = find_setting(path);
    int64_t number = 0;
    bool flag = false;

    if (!setting)
        return problem_set(problem, -EINVAL, "%s is not a setting", path);
    if (setting->type == SETTING_BOOL && parse_bool(text, &flag))
        *value = json_boolean(flag);
    else if (setting->type == SETTING_INT && parse_int(text, setting->min, setting->max, &number))
        *value = json_integer(number);
    else
        return problem_set(problem, -EINVAL, "%s is \"%.60s\", expected %s", path, text,
                           expectation_of(setting).text);
    return 0;
}
