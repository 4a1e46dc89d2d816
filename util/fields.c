/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each field is its name, a NUL, a tag, its value and a NUL. */
#include "util/fields.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

enum tag {
    PRESENT = '=',
    REMOVED = '-',
};

static size_t size_of(const struct fields *fields)
{
    return fields ? fields->bytes.size : 0;
}

static size_t end_of(const struct fields *fields, const struct field *field)
{
    const char *value = field->value ? field->value : field->name + strlen(field->name) + 2;

    return (size_t)(value - fields->bytes.data) + strlen(value) + 1;
}

bool fields_next(const struct fields *fields, struct field *field)
{
    size_t offset = field->name ? end_of(fields, field) : 0;

    if (offset >= size_of(fields))
        return false;
    field->name = fields->bytes.data + offset;
    const char *tag = field->name + strlen(field->name) + 1;
    field->value = *tag == PRESENT ? tag + 1 : NULL;
    return true;
}

const char *fields_get(const struct fields *fields, const char *name)
{
    FOR_EACH_FIELD(field, fields)
        if (strcmp(field.name, name) == 0)
            return field.value;
    return NULL;
}

bool fields_is(const struct fields *fields, const char *name, const char *value)
{
    const char *actual = fields_get(fields, name);

    return actual && value && strcmp(actual, value) == 0;
}

bool fields_are_empty(const struct fields *fields)
{
    return size_of(fields) == 0;
}

int fields_compare(const struct fields *a, const struct fields *b)
{
    if (size_of(a) != size_of(b))
        return size_of(a) < size_of(b) ? -1 : 1;
    return size_of(a) ? memcmp(a->bytes.data, b->bytes.data, a->bytes.size) : 0;
}

bool fields_equal(const struct fields *a, const struct fields *b)
{
    return fields_compare(a, b) == 0;
}

void fields_set(struct fields *fields, const char *name, const char *value)
{
    struct buffer *bytes = &fields->bytes;
    size_t size = strlen(name) + 2 + (value ? strlen(value) : 0) + 1;
    size_t start = bytes->size;
    size_t end = start;

    FOR_EACH_FIELD(field, fields) {
        int order = strcmp(field.name, name);

        if (order < 0)
            continue;
        start = (size_t)(field.name - bytes->data);
        end = order == 0 ? end_of(fields, &field) : start;
        break;
    }
    size_t tail = bytes->size - end;
    buffer_extend(bytes, size);
    memmove(bytes->data + start + size, bytes->data + end, tail);
    bytes->size = start + size + tail;

    char *tag = stpcpy(bytes->data + start, name) + 1;
    *tag = (char)(value ? PRESENT : REMOVED);
    stpcpy(tag + 1, value ? value : "");
}

void fields_set_number(struct fields *fields, const char *name, unsigned long long value)
{
    char text[24];

    (void)snprintf(text, sizeof text, "%llu", value);
    fields_set(fields, name, text);
}

void fields_update(struct fields *fields, const struct fields *more)
{
    FOR_EACH_FIELD(field, more)
        fields_set(fields, field.name, field.value);
}

void fields_reset(struct fields *fields)
{
    fields->bytes.size = 0;
}

void fields_clear(struct fields *fields)
{
    buffer_clear(&fields->bytes);
}

struct fields *fields_duplicate(const struct fields *fields)
{
    struct fields *copy = xcalloc(1, sizeof *copy);

    if (fields)
        buffer_add(&copy->bytes, fields->bytes.data, fields->bytes.size);
    return copy;
}

void fields_free(void *fields)
{
    if (fields)
        fields_clear(fields);
    free(fields);
}
