/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The agent's socket. A connection carries one request: a line of JSON and, for some commands, text
 * that ends with a NUL. The replies are lines of JSON. No call here waits for a client. */
#ifndef SWITCHAGENT_SERVER_H
#define SWITCHAGENT_SERVER_H

#include <ev.h>

#include "util/json.h"

enum {
    MAX_CONNECTIONS = 64
};

struct server;
struct connection;

/* Gets a request's first line, or NULL if that was too long. It must call connection_finish() or
 * connection_attach(). */
typedef void request_handler(void *context, struct connection *connection, const char *header,
                             size_t size);

/* Only root may connect, and `group` unless that is NULL. Returns 0 or a negative errno. */
int server_open(struct ev_loop *loop, const char *path, const char *group, request_handler *handler,
                void *context, struct server **result, struct problem *problem);
void server_close(struct server *server); /* Takes NULL. */

/* Each of these may call connection_finish(). All but `on_gone` are optional. */
struct request_calls {
    void (*on_text)(void *request, const char *text, size_t size);
    void (*on_text_end)(void *request);
    void (*on_writable)(void *request); /* The client has taken all replies so far. */
    void (*on_gone)(void *request);     /* The connection must not be used again. */
};

void connection_attach(struct connection *connection, const struct request_calls *calls,
                       void *request);

/* Both take the reference. After connection_finish(), the server makes none of the calls above. */
void connection_send(struct connection *connection, json_t *reply);
void connection_finish(struct connection *connection, json_t *reply);

bool connection_has_backlog(const struct connection *connection);

#endif
