/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Many changes to one client's routes, made as one. Stage the routes, compare them with the table,
 * and apply the differences. No route changes before the last step, so freeing the update earlier
 * cancels it. */
#ifndef FIB_UPDATE_H
#define FIB_UPDATE_H

#include "fib/status.h"

/* A sync removes the client's routes in this scope unless they are staged. All zeros removes
 * none. */
struct sync_scope {
    bool has_ip_routes;
    bool has_label_routes;
    bool is_one_vrf;
    char vrf[IFNAME_SIZE];
};

enum change_kind {
    CHANGE_NONE,
    CHANGE_ADD,
    CHANGE_REPLACE,
    CHANGE_REMOVE,
    CHANGE_REPEAT, /* An earlier line says the same. */
    CHANGE_KINDS,
};

struct route_change {
    enum change_kind kind;
    struct fib_key key;
    struct path_set *set; /* Borrowed. NULL for a removal. */
    uint32_t line;        /* 0 for a route that a sync removes. */
};

struct fib_update;

struct fib_update *fib_update_new(struct fib *fib, const struct sync_scope *scope);
void fib_update_free(struct fib_update *update); /* Takes NULL. */

/* Keeps a reference to `set`. NULL removes the route. */
void fib_update_stage(struct fib_update *update, const struct fib_key *key, struct path_set *set,
                      uint32_t line);

/* Pauses the planner until the update is applied or freed. From here on, nothing else may change
 * this client's routes, and no other update may be half compared. */
void fib_update_begin(struct fib_update *update, struct fib_client *client);
const struct fib_client *fib_update_client(const struct fib_update *update);

/* Compares `budget` routes, and returns -EINPROGRESS if there are more. If two lines give one
 * destination different paths, returns -EINVAL and the later line. */
int fib_update_compare(struct fib_update *update, size_t budget, uint32_t *line,
                       struct problem *problem);

/* The changes in the order of staging. After the comparison, a sync's removals follow them. */
size_t fib_update_size(const struct fib_update *update);
enum change_kind fib_update_kind(const struct fib_update *update, size_t index);
struct route_change fib_update_change(const struct fib_update *update, size_t index);
size_t fib_update_count(const struct fib_update *update, enum change_kind kind);

/* Applies `budget` changes, and returns true after the last. */
bool fib_update_apply(struct fib_update *update, size_t budget);

/* Once applied: whether the change left a route that is not installed, or has a refused path. */
bool fib_update_needs_report(const struct fib_update *update, size_t index);

#endif
