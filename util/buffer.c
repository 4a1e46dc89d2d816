/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/buffer.h"

#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

enum {
    SMALLEST_CAPACITY = 64,
    LARGEST_IDLE_CAPACITY = 1 << 20,
};

char *buffer_extend(struct buffer *buffer, size_t size)
{
    if (!buffer->data || size > buffer->capacity - buffer->size) {
        buffer->capacity = MAX(MAX(2 * buffer->capacity, buffer->size + size), SMALLEST_CAPACITY);
        buffer->data = xrealloc(buffer->data, buffer->capacity);
    }
    buffer->size += size;
    return buffer->data + buffer->size - size;
}

void buffer_add(struct buffer *buffer, const void *bytes, size_t size)
{
    if (size)
        memcpy(buffer_extend(buffer, size), bytes, size);
}

void buffer_add_string(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, text, strlen(text) + 1);
}

void buffer_compact(struct buffer *buffer, size_t *consumed)
{
    size_t left = buffer->size - *consumed;

    if (!*consumed || left > *consumed)
        return;
    memmove(buffer->data, buffer->data + *consumed, left);
    buffer->size = left;
    *consumed = 0;
    if (!left && buffer->capacity > LARGEST_IDLE_CAPACITY)
        buffer_clear(buffer);
}

void buffer_clear(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}
