/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The route engine. It holds every client's routes and a view of the kernel's, and writes only the
 * difference. It opens no socket and reads no clock.
 *
 *   fib/fib.h      clients and their routes
 *   fib/update.h   many changes as one
 *   fib/parse.h    routes from lines of text; fib/reader.h for a stream of them
 *   fib/journal.h  routes as they are saved
 *   fib/status.h   why a route is or is not installed
 *   fib/observe.h  what the kernel has
 *   fib/plan.h     the writes
 */
#ifndef FIB_FIB_H
#define FIB_FIB_H

#include "fib/path.h"

/* What marks kernel objects as ours. Each client has its own protocol number, so the kernel's table
 * alone tells whose each route is. */
enum {
    FIB_METRIC = 512,
    FIB_PROTOCOL_NEXTHOP = 210,
    FIB_PROTOCOL_STATIC = 211,
    FIB_PROTOCOL_OPENR = 212,
    FIB_PROTOCOL_BGP = 213,
    FIB_PROTOCOL_CONFIG = 214,
    FIB_PROTOCOL_SONIC = 215,
    FIB_PROTOCOL_FIRST_CUSTOM = 216,
    FIB_PROTOCOL_LAST = 239,
};

enum {
    CLIENT_NAME_SIZE = 32,
    MAX_CUSTOM_CLIENTS = FIB_PROTOCOL_LAST - FIB_PROTOCOL_FIRST_CUSTOM + 1,
};

struct fib;

/* A list of paths that is stored once, however many routes use it. */
struct path_set;

struct fib_client {
    /* Read only. */
    char name[CLIENT_NAME_SIZE];
    uint8_t protocol;
    uint8_t distance; /* The lowest wins; among equals, the lowest protocol number. */
    size_t routes;
    size_t installed;

    /* If set, a route of this protocol that the kernel has and the client lacks becomes the
     * client's. Otherwise it is removed. */
    bool adopts;

    /* Optional. The planner calls this after it has handled a key for which the client has a route:
     * after each fib_put() that changed something, and when links or other clients have changed the
     * outcome. The callback may call fib_status(), and must change nothing. */
    void (*on_planned)(void *context, const struct fib_key *key, bool is_installed);
    void *context;
};

struct fib *fib_new(void);
void fib_free(struct fib *fib);

#define CLIENT_NAME_RULE "1 to 31 lower-case letters, digits, '-' or '_', starting with a letter"
bool client_name_is_valid(const char *name);

/* Adds a client, or gives the client of that name a new distance. A new client gets `protocol` if
 * that is valid and free, or else a custom number that is derived from its name. Returns NULL if no
 * number is left. */
struct fib_client *fib_client_declare(struct fib *fib, const char *name, uint8_t protocol,
                                      uint8_t distance);

/* The client must have no routes. */
void fib_client_remove(struct fib_client *client);

struct fib_client *fib_client_find(const struct fib *fib, const char *name);

/* Iterates in the order of protocol numbers. Pass NULL to get the first client. */
struct fib_client *fib_client_next(const struct fib *fib, const struct fib_client *client);

#define FOR_EACH_CLIENT(each, fib)                                                                 \
    for (struct fib_client *each = fib_client_next(fib, NULL); each;                               \
         each = fib_client_next(fib, each))

/* Returns a reference to the set with these paths, in whatever order. `list` must have passed
 * path_list_check(). The set serves every key of the list's family and VRF. */
struct path_set *path_set_intern(struct fib *fib, const struct path_list *list);
struct path_set *path_set_retain(struct path_set *set);
void path_set_release(struct fib *fib, struct path_set *set); /* Both take NULL. */
const struct path_list *path_set_list(const struct path_set *set);

/* Gives the client's route these paths, of which it keeps a reference; NULL removes the route.
 * Returns whether that changed anything. The kernel follows when the planner runs. If by then all
 * routes of a next-hop group have moved to the same new paths, one write redefines the group. */
bool fib_put(struct fib *fib, struct fib_client *client, const struct fib_key *key,
             struct path_set *set);

/* Borrows the paths of the client's route, or returns NULL. */
struct path_set *fib_get(const struct fib *fib, const struct fib_client *client,
                         const struct fib_key *key);

/* Removes the routes that the client adopted from the kernel and has not put since, unless `keeps`
 * returns true for them. */
void fib_drop_adopted(struct fib *fib, struct fib_client *client,
                      bool (*keeps)(void *context, const struct fib_key *key), void *context);

/* Removes all of the client's routes. */
void fib_drop_routes(struct fib *fib, struct fib_client *client);

/* Visits the client's routes, in no order. `visit` must not change the table. */
typedef void fib_visitor(void *context, const struct fib_key *key, struct path_set *set);
void fib_visit(const struct fib *fib, const struct fib_client *client, fib_visitor *visit,
               void *context);

/* The planner writes nothing until every pause is resumed, so it sees the changes in between as
 * one. A pause also delays failover, so keep it short. */
void fib_pause(struct fib *fib);
void fib_resume(struct fib *fib);

#endif
