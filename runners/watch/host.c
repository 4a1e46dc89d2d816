/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/watch/host.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "util/alloc.h"
#include "util/thread.h"

#define RETRY_DELAY   SECONDS(10)
#define SHORTEST_POLL ((msec_t)5)

/* getaddrinfo() cannot be interrupted, so the thread may outlive the host and the event loop. Of
 * the thread and the host, the second to let go of the lookup frees it. */
struct lookup {
    atomic_bool one_has_let_go;
    char *name;
    int family;
    int error;
    union ip_address address;
};

static int resolve(const char *text, int family, int flags, union ip_address *address)
{
    const struct addrinfo hints = {
        .ai_flags = flags,
        .ai_family = family,
        .ai_socktype = SOCK_DGRAM,
    };
    struct addrinfo *found = NULL;
    int error = getaddrinfo(text, NULL, &hints, &found);

    if (error)
        return error;
    if (family == AF_INET)
        address->v4 = ((const struct sockaddr_in *)found->ai_addr)->sin_addr;
    else
        address->v6 = ((const struct sockaddr_in6 *)found->ai_addr)->sin6_addr;
    freeaddrinfo(found);
    return 0;
}

static void let_go(struct lookup *lookup)
{
    if (atomic_exchange(&lookup->one_has_let_go, true)) {
        free(lookup->name);
        free(lookup);
    }
}

static void *look_up(void *argument)
{
    struct lookup *lookup = argument;

    lookup->error = resolve(lookup->name, lookup->family, 0, &lookup->address);
    let_go(lookup);
    return NULL;
}

static struct lookup *start_lookup(const struct host *host)
{
    struct lookup *lookup = xcalloc(1, sizeof *lookup);

    lookup->name = xstrdup(host->name);
    lookup->family = host->family;
    if (thread_start(look_up, lookup, NULL)) {
        lookup->error = EAI_MEMORY;
        lookup->one_has_let_go = true;
    }
    return lookup;
}

bool host_init(struct host *host, const char *text, int family)
{
    *host = (struct host){.family = family, .lookup_at = MSEC_NEVER};
    int error = resolve(text, family, AI_NUMERICHOST, &host->address);

    host->is_known = !error;
    if (error == EAI_NONAME) {
        host->name = xstrdup(text);
        host->lookup_at = 0;
    }
    return host->is_known || host->name;
}

void host_clear(struct host *host)
{
    if (host->lookup)
        let_go(host->lookup);
    free(host->name);
}

msec_t host_update(struct host *host, msec_t now)
{
    if (now < host->lookup_at)
        return host->lookup_at;
    if (!host->lookup) {
        host->lookup = start_lookup(host);
        host->lookup_at = now;
    }
    if (!host->lookup->one_has_let_go)
        return now + MAX((now - host->lookup_at) / 4, SHORTEST_POLL);

    host->error = host->lookup->error;
    if (!host->error) {
        host->address = host->lookup->address;
        host->is_known = true;
    }
    let_go(host->lookup);
    host->lookup = NULL;
    host->lookup_at = host->error ? now + RETRY_DELAY : MSEC_NEVER;
    return host->lookup_at;
}

json_t *host_address_to_json(const struct host *host)
{
    char text[INET6_ADDRSTRLEN];

    return json_string(inet_ntop(host->family, &host->address, text, sizeof text));
}

void host_save(const struct host *host, json_t *saved)
{
    if (host->name && host->is_known)
        json_object_set_new(json_child(saved, "addresses"), host->name, host_address_to_json(host));
}

void host_restore(struct host *host, const json_t *saved)
{
    const json_t *address = json_object_get(json_at(saved, "addresses"), host->name);

    if (json_is_string(address))
        host->is_known = inet_pton(host->family, json_string_value(address), &host->address) == 1;
}
