/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "wr/values.h"

#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

struct value {
    struct fields fields; /* First, so that a pointer to it is one to the value. */
    size_t references;
    char bytes[];
};

static int compare(const void *a, const void *b)
{
    return fields_compare(a, b);
}

void wr_values_init(struct wr_values *values)
{
    values->tree = (struct tree){.compare = compare};
}

const struct fields *wr_values_intern(struct wr_values *values, const struct fields *entry)
{
    struct value *value = entry ? tree_find(&values->tree, entry) : NULL;

    if (value || !entry)
        return wr_values_retain(value ? &value->fields : NULL);
    size_t size = entry->bytes.size;

    value = xmalloc(sizeof *value + size);
    value->fields.bytes = (struct buffer){.data = value->bytes, .size = size};
    value->references = 1;
    if (size)
        memcpy(value->bytes, entry->bytes.data, size);
    tree_add(&values->tree, value);
    return &value->fields;
}

const struct fields *wr_values_retain(const struct fields *interned)
{
    if (interned)
        ((struct value *)interned)->references++;
    return interned;
}

void wr_values_release(struct wr_values *values, const struct fields *interned)
{
    struct value *value = (struct value *)interned;

    if (!value || --value->references)
        return;
    tree_remove(&values->tree, value);
    free(value);
}

struct visitor {
    void (*visit)(void *arg, const struct fields *entry);
    void *arg;
};

static void visit_value(void *arg, void *value)
{
    const struct visitor *visitor = arg;

    visitor->visit(visitor->arg, value);
}

void wr_values_visit(const struct wr_values *values,
                     void (*visit)(void *arg, const struct fields *entry), void *arg)
{
    tree_visit(&values->tree, visit_value, &(struct visitor){visit, arg});
}
