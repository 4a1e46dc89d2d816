/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/unix_address.h"

#include <errno.h>
#include <stddef.h>
#include <string.h>

int unix_address_of_path(const char *path, struct unix_address *address)
{
    size_t length = strlen(path);

    *address = (struct unix_address){.un.sun_family = AF_UNIX, .size = sizeof address->un};
    if (length >= sizeof address->un.sun_path)
        return -ENAMETOOLONG;
    memcpy(address->un.sun_path, path, length + 1);
    return 0;
}

int unix_address_of_name(const char *name, struct unix_address *address)
{
    int error = unix_address_of_path(name, address);

    if (!error && *name == '@') {
        address->un.sun_path[0] = '\0';
        address->size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(name));
    }
    return error;
}
