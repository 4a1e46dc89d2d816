/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sonicdb/resp.h"

#include <string.h>

#include "util/macros.h"

#define SUBSTITUTE '\x7f' /* No valid name or value has it. */

enum {
    MAX_DIGITS = 20
};

/* Writes the digits so that they end at `end`, and returns where they start. */
static char *put_digits(char *end, size_t number)
{
    do
        *--end = (char)('0' + number % 10);
    while (number /= 10);
    return end;
}

static void add_header(struct buffer *buffer, char kind, size_t number)
{
    char text[1 + MAX_DIGITS + 2];
    char *start = put_digits(text + sizeof text - 2, number);

    *--start = kind;
    text[sizeof text - 2] = '\r';
    text[sizeof text - 1] = '\n';
    buffer_add(buffer, start, (size_t)(text + sizeof text - start));
}

static char *begin_argument(struct resp *resp, size_t size)
{
    add_header(&resp->arguments, '$', size);
    char *room = buffer_extend(&resp->arguments, size + 2);

    room[size] = '\r';
    room[size + 1] = '\n';
    resp->argument_count++;
    return room;
}

void resp_add_bytes(struct resp *resp, const char *bytes, size_t size)
{
    memcpy(begin_argument(resp, size), bytes, size);
}

void resp_add(struct resp *resp, const char *text)
{
    resp_add_bytes(resp, text, strlen(text));
}

void resp_add_number(struct resp *resp, size_t number)
{
    char text[MAX_DIGITS];
    const char *start = put_digits(text + sizeof text, number);

    resp_add_bytes(resp, start, (size_t)(text + sizeof text - start));
}

void resp_add_joined(struct resp *resp, const char *const parts[])
{
    size_t size = 0;

    for (size_t i = 0; parts[i]; i++)
        size += strlen(parts[i]);
    char *room = begin_argument(resp, size);
    for (size_t i = 0; parts[i]; i++)
        room = mempcpy(room, parts[i], strlen(parts[i]));
}

void resp_end(struct resp *resp)
{
    add_header(&resp->bytes, '*', resp->argument_count);
    buffer_add(&resp->bytes, resp->arguments.data, resp->arguments.size);
    resp->arguments.size = resp->argument_count = 0;
    resp->commands++;
}

void resp_command(struct resp *resp, const char *name, const char *argument)
{
    resp_add(resp, name);
    if (argument)
        resp_add(resp, argument);
    resp_end(resp);
}

void resp_clear(struct resp *resp)
{
    buffer_clear(&resp->bytes);
    buffer_clear(&resp->arguments);
    *resp = (struct resp){0};
}

static void replace_nuls(char *text, size_t size)
{
    for (char *nul = text; (nul = memchr(nul, '\0', size - (size_t)(nul - text)));)
        *nul = SUBSTITUTE;
}

void resp_key_text(const char *bytes, size_t size, char text[STRMAP_KEY_SIZE])
{
    size_t kept = MIN(size, SONICDB_MAX_KEY);

    memcpy(text, bytes, kept);
    replace_nuls(text, kept);
    if (kept < size)
        text[kept - 1] = SUBSTITUTE;
    text[kept] = '\0';
}

void resp_read_fields(const redisReply *reply, struct fields *fields)
{
    fields_reset(fields);
    for (size_t i = 0; reply->type == REDIS_REPLY_ARRAY && i + 1 < reply->elements; i += 2) {
        const redisReply *name = reply->element[i];
        const redisReply *value = reply->element[i + 1];

        if (name->type != REDIS_REPLY_STRING || value->type != REDIS_REPLY_STRING)
            continue;
        replace_nuls(name->str, name->len);
        replace_nuls(value->str, value->len);
        fields_set(fields, name->str, value->str);
    }
}
