/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Addresses of Unix sockets. */
#ifndef UTIL_UNIX_ADDRESS_H
#define UTIL_UNIX_ADDRESS_H

#include <sys/socket.h>
#include <sys/un.h>

struct unix_address {
    union {
        struct sockaddr any;
        struct sockaddr_un un;
    };
    socklen_t size;
};

/* Both return 0, or -ENAMETOOLONG. The second takes a leading "@" for the abstract namespace. */
int unix_address_of_path(const char *path, struct unix_address *address);
int unix_address_of_name(const char *name, struct unix_address *address);

#endif
