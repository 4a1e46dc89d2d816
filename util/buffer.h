/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Bytes that grow at the end. All zeros is an empty buffer. */
#ifndef UTIL_BUFFER_H
#define UTIL_BUFFER_H

#include <stddef.h>

struct buffer {
    char *data;
    size_t size; /* Set it to 0 to empty the buffer and keep its memory. */
    size_t capacity;
};

/* Makes it `size` bytes longer, and returns where those are. `data` may move. */
char *buffer_extend(struct buffer *buffer, size_t size);

void buffer_add(struct buffer *buffer, const void *bytes, size_t size);

/* Adds a string with its NUL. */
void buffer_add_string(struct buffer *buffer, const char *text);

/* For a queue, whose first `*consumed` bytes are done with: drops them if that is cheap, and
 * adjusts `*consumed`. A queue that has grown large gives its memory back once it is empty. */
void buffer_compact(struct buffer *buffer, size_t *consumed);

/* Frees its memory, and leaves it empty. */
void buffer_clear(struct buffer *buffer);

#endif
