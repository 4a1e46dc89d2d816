/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/notify.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util/log.h"
#include "util/slow_call.h"
#include "util/unix_address.h"

#define SOCKET_VARIABLE "NOTIFY_SOCKET"

/* `name` is an absolute path, or "@" and a name in the abstract namespace. */
static int send_message(const char *name, const char *message)
{
    struct unix_address address;

    if (*name != '/' && *name != '@')
        return -EAFNOSUPPORT;
    if (unix_address_of_name(name, &address) < 0)
        return -ENAMETOOLONG;

    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -errno;
    ssize_t sent = sendto(fd, message, strlen(message), 0, &address.any, address.size);
    int error = sent < 0 ? -errno : 0;
    close(fd);
    return error;
}

void notify_ready(void)
{
    const char *name = getenv(SOCKET_VARIABLE);

    if (!name)
        return;
    slow_call_begin();
    int error = send_message(name, "READY=1");
    slow_call_end();
    if (error)
        log_warning("cannot tell the service manager at %s that we are ready: %s", name,
                    strerror(-error));
    unsetenv(SOCKET_VARIABLE);
}
