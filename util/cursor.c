#include "util/cursor.h"

#include <string.h>

struct reader read_slice(struct reader *reader, size_t size)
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

void read_bytes(struct reader *reader, void *out, size_t size)
{
    struct reader slice = read_slice(reader, size);

    if (slice.overrun)
        memset(out, 0, size);
    else
        memcpy(out, slice.next, size);
}

uint8_t read_u8(struct reader *reader)
{
    uint8_t value;

    read_bytes(reader, &value, sizeof value);
    return value;
}

uint16_t read_be16(struct reader *reader)
{
    uint8_t bytes[2];

    read_bytes(reader, bytes, sizeof bytes);
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

/* Returns room for `size` bytes, or NULL. */
static uint8_t *reserve(struct writer *writer, size_t size)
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

void write_bytes(struct writer *writer, const void *data, size_t size)
{
    uint8_t *room = reserve(writer, size);

    if (room)
        memcpy(room, data, size);
}

void write_zeros(struct writer *writer, size_t size)
{
    uint8_t *room = reserve(writer, size);

    if (room)
        memset(room, 0, size);
}

void write_u8(struct writer *writer, uint8_t value)
{
    write_bytes(writer, &value, sizeof value);
}

void write_be16(struct writer *writer, uint16_t value)
{
    const uint8_t bytes[2] = {(uint8_t)(value >> 8), (uint8_t)value};

    write_bytes(writer, bytes, sizeof bytes);
}
