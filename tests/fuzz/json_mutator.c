/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A mutator for targets whose input is JSON. Changing bytes mostly tests jansson's parser, so three
 * times in four this changes one value of the parsed document instead. */
#include <jansson.h>
#include <stdbool.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "util/macros.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);

enum {
    TEXT_SIZE = 512
};

static const char *const awkward_values[] = {
    "null",
    "true",
    "false",
    "0",
    "1",
    "-1",
    "3",
    "255",
    "256",
    "65535",
    "65536",
    "2147483647",
    "2147483648",
    "4503599627370496",
    "9223372036854775807",
    "-9223372036854775808",
    "0.5",
    "\"\"",
    "\"../x\"",
    "\"%s%n\"",
    "\"\\u00e9\"",
    "\"Ethernet0\"",
    "\"PortChannel1\"",
    "{}",
    "[]",
    "[{}]",
    "\"00:00:00:00:00:00\"",
    "\"expired\"",
    "\"disabled\"",
    "\"listening\"",
    "\"fallback\"",
};

struct place {
    json_t *parent;
    const char *key; /* NULL in an array. */
    size_t index;
    json_t *value;
};

static size_t below(size_t limit, unsigned *seed)
{
    return (size_t)rand_r(seed) % limit;
}

/* Leaves one of the places under `parent` in `chosen`, each as likely as any other. */
static void choose(json_t *parent, struct place *chosen, size_t *seen, unsigned *seed)
{
    struct place place = {.parent = parent};

    json_object_foreach(parent, place.key, place.value) {
        if (below(++*seen, seed) == 0)
            *chosen = place;
        choose(place.value, chosen, seen, seed);
    }
    json_array_foreach(parent, place.index, place.value) {
        if (below(++*seen, seed) == 0)
            *chosen = place;
        choose(place.value, chosen, seen, seed);
    }
}

static const char *mutate_text(const char *text, char out[TEXT_SIZE])
{
    size_t size = strnlen(text, TEXT_SIZE - 1);

    memcpy(out, text, size);
    out[LLVMFuzzerMutate((uint8_t *)out, size, TEXT_SIZE - 1)] = '\0';
    return out;
}

/* Returns NULL if the result is not UTF-8. */
static json_t *mutate_value(const json_t *value)
{
    json_int_t number = json_integer_value(value);
    char text[TEXT_SIZE];

    if (json_is_string(value))
        return json_string(mutate_text(json_string_value(value), text));
    if (json_is_boolean(value))
        return json_boolean(json_is_false(value));
    if (!json_is_integer(value))
        return json_pack("[O]", value);
    LLVMFuzzerMutate((uint8_t *)&number, sizeof number, sizeof number);
    return json_integer(number);
}

static void put(const struct place *place, json_t *value)
{
    if (place->key)
        json_object_set_new(place->parent, place->key, value);
    else
        json_array_set_new(place->parent, place->index, value);
}

static bool mutate(json_t *root, unsigned *seed)
{
    struct place place = {0};
    struct place other = {0};
    char key[TEXT_SIZE];

    choose(root, &place, &(size_t){0}, seed);
    choose(root, &other, &(size_t){0}, seed);
    if (!place.parent)
        return false;
    switch (below(8, seed)) {
    case 0:
        return !(place.key ? json_object_del(place.parent, place.key)
                           : json_array_remove(place.parent, place.index));
    case 1: /* A sibling under a similar name, or another element. */
        return !(place.key ? json_object_set(place.parent, mutate_text(place.key, key), place.value)
                           : json_array_append(place.parent, place.value));
    case 2: /* A setting from elsewhere. */
        return !json_object_set_new(place.parent, other.key, json_deep_copy(other.value));
    case 3:
        put(&place, json_deep_copy(other.value));
        return true;
    case 4:
    case 5:
        put(&place, json_loads(awkward_values[below(ARRAY_SIZE(awkward_values), seed)],
                               JSON_DECODE_ANY, NULL));
        return true;
    default:
        put(&place, mutate_value(place.value));
        return true;
    }
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    json_t *root = below(4, &seed) ? json_loadb((const char *)data, size, 0, NULL) : NULL;
    size_t new_size = root && mutate(root, &seed) ? json_dumpb(root, NULL, 0, JSON_COMPACT) : 0;

    if (new_size && new_size <= max_size)
        json_dumpb(root, (char *)data, new_size, JSON_COMPACT);
    else
        new_size = LLVMFuzzerMutate(data, size, max_size);
    json_decref(root);
    return new_size;
}
