/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Stages a file of routes, which may arrive in pieces of any size. It drops comments, blank lines,
 * carriage returns and a byte order mark, and joins the lines of one route. */
#ifndef FIB_READER_H
#define FIB_READER_H

#include "fib/update.h"

enum {
    MAX_ROUTE_TEXT = 65536, /* Bytes of a line, and of all the lines of one route. */
    MAX_ROUTES_READ = 4000000,
    MAX_LINES_READ = 1000000000,
};

struct route_reader;

/* A route outside the scope of a sync is an error. With `removes`, the routes are staged to go. */
struct route_reader *route_reader_new(struct fib *fib, struct fib_update *update,
                                      const struct sync_scope *scope, bool removes);
void route_reader_free(struct route_reader *reader); /* Takes NULL. */

/* Both return 0, -EINVAL, or -E2BIG past a limit. After an error, the reader takes no more. */
int route_reader_feed(struct route_reader *reader, const char *data, size_t size,
                      struct problem *problem);
int route_reader_end(struct route_reader *reader, struct problem *problem);

/* After an error: its line, or the first line of its route. */
uint32_t route_reader_line(const struct route_reader *reader);

#endif
