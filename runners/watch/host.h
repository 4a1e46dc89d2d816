/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A host that the configuration gives by address or by name. A name is looked up by a thread, so
 * that a silent name server delays nothing else, and again until it is found. */
#ifndef RUNNERS_WATCH_HOST_H
#define RUNNERS_WATCH_HOST_H

#include <netinet/in.h>

#include "util/clock.h"
#include "util/json.h"

union ip_address {
    struct in_addr v4;
    struct in6_addr v6;
};

struct host {
    char *name; /* NULL if it is given by address. */
    int family;
    bool is_known;
    union ip_address address; /* Zeros until it is known. */
    int error;                /* Of the last lookup, for gai_strerror(), or 0. */

    /* Private. */
    struct lookup *lookup;
    msec_t lookup_at; /* When the running lookup began, or the next one is due. */
};

/* `family` is AF_INET or AF_INET6. Returns false for an address of the other. */
bool host_init(struct host *host, const char *text, int family);

/* Does not wait for a lookup that is running. */
void host_clear(struct host *host);

/* Starts a lookup or takes in its result. Returns when to be called again, or MSEC_NEVER. */
msec_t host_update(struct host *host, msec_t now);

json_t *host_address_to_json(const struct host *host);

/* Notes the address of a name in the object `saved`. */
void host_save(const struct host *host, json_t *saved);

/* Takes the address that host_save() noted, if any, until a lookup succeeds. */
void host_restore(struct host *host, const json_t *saved);

#endif
