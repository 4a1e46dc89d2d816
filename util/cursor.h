/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A bounds-checked reader and writer for big-endian wire formats. Going past the end is harmless:
 * it sets `overrun`, reads yield zeros and writes are dropped, so callers check only once. */
#ifndef UTIL_CURSOR_H
#define UTIL_CURSOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct reader {
    const uint8_t *next;
    size_t left;
    bool overrun;
};

struct writer {
    uint8_t *next;
    size_t left;
    bool overrun;
};

/* Consumes `size` bytes and returns a reader over just those. */
static inline struct reader read_slice(struct reader *reader, size_t size)
{
    if (size > reader->left) {
        reader->left = 0;
        reader->overrun = true;
        return *reader;
    }
    struct reader slice = {.next = reader->next, .left = size};
    reader->next += size;
    reader->left -= size;
    return slice;
}

static inline void read_bytes(struct reader *reader, void *out, size_t size)
{
    struct reader slice = read_slice(reader, size);

    if (slice.overrun)
        memset(out, 0, size);
    else
        memcpy(out, slice.next, size);
}

static inline uint8_t read_u8(struct reader *reader)
{
    uint8_t value;

    read_bytes(reader, &value, sizeof value);
    return value;
}

static inline uint16_t read_be16(struct reader *reader)
{
    uint8_t bytes[2];

    read_bytes(reader, bytes, sizeof bytes);
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

/* Returns room for `size` bytes, or NULL. */
static inline uint8_t *writer_reserve(struct writer *writer, size_t size)
{
    if (size > writer->left) {
        writer->left = 0;
        writer->overrun = true;
        return NULL;
    }
    writer->next += size;
    writer->left -= size;
    return writer->next - size;
}

static inline void write_bytes(struct writer *writer, const void *data, size_t size)
{
    uint8_t *room = writer_reserve(writer, size);

    if (room)
        memcpy(room, data, size);
}

static inline void write_zeros(struct writer *writer, size_t size)
{
    uint8_t *room = writer_reserve(writer, size);

    if (room)
        memset(room, 0, size);
}

static inline void write_u8(struct writer *writer, uint8_t value)
{
    write_bytes(writer, &value, sizeof value);
}

static inline void write_be16(struct writer *writer, uint16_t value)
{
    const uint8_t bytes[2] = {(uint8_t)(value >> 8), (uint8_t)value};

    write_bytes(writer, bytes, sizeof bytes);
}

#endif
