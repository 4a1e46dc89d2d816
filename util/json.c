/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/json.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

enum {
    KEY_SIZE = 64
};

void json_abort_when_out_of_memory(void)
{
    json_set_alloc_funcs(xmalloc, free);
}

/* Copies the first key of `path`. Returns the rest, or NULL if that key was the last. */
static const char *split_path(const char *path, char key[KEY_SIZE])
{
    size_t length = strcspn(path, ".");

    copy_text(key, MIN(length + 1, KEY_SIZE), path);
    return path[length] ? path + length + 1 : NULL;
}

json_t *json_at(const json_t *root, const char *path)
{
    char key[KEY_SIZE];
    json_t *value = NULL;

    do {
        path = split_path(path, key);
        value = json_object_get(root, key);
        root = value;
    } while (path && value);
    return value;
}

int64_t json_int_at(const json_t *root, const char *path, int64_t fallback)
{
    const json_t *value = json_at(root, path);

    return json_is_integer(value) ? json_integer_value(value) : fallback;
}

bool json_bool_at(const json_t *root, const char *path, bool fallback)
{
    const json_t *value = json_at(root, path);

    return json_is_boolean(value) ? json_is_true(value) : fallback;
}

const char *json_string_at(const json_t *root, const char *path, const char *fallback)
{
    const json_t *value = json_at(root, path);

    return json_is_string(value) ? json_string_value(value) : fallback;
}

json_t *json_child(json_t *parent, const char *key)
{
    if (!json_is_object(json_object_get(parent, key)))
        json_object_set_new(parent, key, json_object());
    return json_object_get(parent, key);
}

void json_set_at(json_t *root, const char *path, json_t *value)
{
    char key[KEY_SIZE];

    while ((path = split_path(path, key)))
        root = json_child(root, key);
    json_object_set_new(root, key, value);
}

json_t *json_lossy_string(const char *text)
{
    json_t *string = json_string(text);

    if (!string) {
        char *ascii = xstrdup(text);

        for (char *c = ascii; *c; c++)
            if ((unsigned char)*c > 127)
                *c = '?';
        string = json_string(ascii);
        free(ascii);
    }
    return string;
}

static bool nests_too_deep(const char *text, size_t size, int max_nesting)
{
    bool in_string = false;
    int depth = 0;

    for (size_t i = 0; i < size && depth <= max_nesting; i++) {
        if (text[i] == '"')
            in_string = !in_string;
        else if (in_string)
            i += text[i] == '\\';
        else if (text[i] == '{' || text[i] == '[')
            depth++;
        else if (text[i] == '}' || text[i] == ']')
            depth--;
    }
    return depth > max_nesting;
}

json_t *json_parse_nested(const char *text, size_t size, int max_nesting, struct problem *problem)
{
    json_error_t error;

    if (nests_too_deep(text, size, max_nesting)) {
        problem_set(problem, -EINVAL, "nested more than %d levels deep", max_nesting);
        return NULL;
    }
    json_t *root = json_loadb(text, size, JSON_REJECT_DUPLICATES, &error);
    if (json_is_object(root))
        return root;

    if (root)
        problem_set(problem, -EINVAL, "found an array, expected a JSON object");
    else
        problem_set(problem, -EINVAL, "line %d, column %d: %s", error.line, error.column,
                    error.text);
    json_decref(root);
    return NULL;
}

json_t *json_parse_object(const char *text, size_t size, struct problem *problem)
{
    return json_parse_nested(text, size, JSON_MAX_NESTING, problem);
}
