/* A bounds-checked reader and writer for big-endian wire formats. Going past the end is harmless:
 * it sets `overrun`, reads yield zeros and writes are dropped, so callers check once, at the end.
 */
#ifndef UTIL_CURSOR_H
#define UTIL_CURSOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct reader {
    const uint8_t *next;
    size_t left;
    bool overrun;
};

uint8_t read_u8(struct reader *reader);
uint16_t read_be16(struct reader *reader);
void read_bytes(struct reader *reader, void *out, size_t size);

/* Consumes `size` bytes and returns a reader over just those. */
struct reader read_slice(struct reader *reader, size_t size);

struct writer {
    uint8_t *next;
    size_t left;
    bool overrun;
};

void write_u8(struct writer *writer, uint8_t value);
void write_be16(struct writer *writer, uint16_t value);
void write_bytes(struct writer *writer, const void *data, size_t size);
void write_zeros(struct writer *writer, size_t size);

#endif
