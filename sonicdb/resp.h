/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Commands in Redis's wire format, and the text of its replies. Private to sonicdb/. */
#ifndef SONICDB_RESP_H
#define SONICDB_RESP_H

#include <hiredis/hiredis.h>

#include "sonicdb/layout.h"
#include "util/fields.h"
#include "util/strmap.h"

/* A pipeline of commands. All zeros is an empty one. */
struct resp {
    struct buffer bytes;
    size_t commands;

    /* The command that is being built. */
    struct buffer arguments;
    size_t argument_count;
};

/* Each adds one argument. */
void resp_add(struct resp *resp, const char *text);
void resp_add_bytes(struct resp *resp, const char *bytes, size_t size);
void resp_add_number(struct resp *resp, size_t number);

/* One argument made of several strings. The list ends with NULL. */
void resp_add_joined(struct resp *resp, const char *const parts[]);

#define RESP_ADD_JOINED(resp, ...) resp_add_joined(resp, (const char *const[]){__VA_ARGS__, NULL})

/* Makes a command of the arguments so far. */
void resp_end(struct resp *resp);

/* A whole command. `argument` may be NULL. */
void resp_command(struct resp *resp, const char *name, const char *argument);

void resp_clear(struct resp *resp);

/* A key as our callers see it. Cutting it at a NUL, or at the size of a map's keys, could turn a
 * bad name into a good one, so a DEL takes the place of either. */
void resp_key_text(const char *bytes, size_t size, char text[STRMAP_KEY_SIZE]);

/* Reads a flat list of names and values, with DEL for NUL. Any other reply has no fields. */
void resp_read_fields(const redisReply *reply, struct fields *fields);

#endif
