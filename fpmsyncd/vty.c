/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A command ends with a NUL. An answer ends with three NULs and a status byte. */
#include "fpmsyncd/vty.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util/text.h"
#include "util/unix_address.h"

#define ANSWER_TIMEOUT SECONDS(10)

enum {
    READ_SIZE = 65536,
    ANSWER_LIMIT = 32 * 1024 * 1024,
    TRAILER_SIZE = 4,
};

void vty_cancel(struct vty *vty)
{
    if (!vty->done)
        return;
    ev_io_stop(vty->loop, &vty->socket);
    if (vty->socket.fd >= 0)
        close(vty->socket.fd);
    alarm_cancel(&vty->timeout);
    buffer_clear(&vty->input);
    vty->done = NULL;
}

static void finish(struct vty *vty, enum vty_result result)
{
    vty_done_fn *done = vty->done;
    struct buffer answer = vty->input;

    vty->input = (struct buffer){0};
    vty_cancel(vty);
    done(vty->arg, result, result == VTY_ANSWERED ? answer.data : "");
    buffer_clear(&answer);
}

static void on_timeout(void *arg)
{
    struct vty *vty = arg;

    finish(vty, vty->failure);
}

static bool send_command(const struct vty *vty, const char *command)
{
    return send(vty->socket.fd, command, strlen(command) + 1, MSG_NOSIGNAL) > 0;
}

static void on_readable(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    struct vty *vty = watcher->data;
    struct buffer *input = &vty->input;
    ssize_t size = read(watcher->fd, buffer_extend(input, READ_SIZE), READ_SIZE);

    input->size -= READ_SIZE - (size_t)MAX(size, 0);
    if (size == 0 || (size < 0 && errno != EAGAIN) || input->size > ANSWER_LIMIT) {
        finish(vty, VTY_SILENT);
        return;
    }
    if (input->size < TRAILER_SIZE ||
        memcmp(input->data + input->size - TRAILER_SIZE, "\0\0", TRAILER_SIZE - 1) != 0)
        return;
    if (!vty->command) {
        finish(vty, input->data[input->size - 1] ? VTY_REFUSED : VTY_ANSWERED);
    } else if (send_command(vty, vty->command)) {
        input->size = 0;
        vty->command = NULL;
    } else {
        finish(vty, VTY_SILENT);
    }
}

void vty_ask(struct vty *vty, struct ev_loop *loop, const char *path, const char *command,
             vty_done_fn *done, void *arg)
{
    struct unix_address address;
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    *vty = (struct vty){
        .loop = loop, .command = command, .failure = VTY_SILENT, .done = done, .arg = arg};
    ev_init(&vty->socket, on_readable);
    vty->socket.data = vty;
    vty->socket.fd = fd;
    alarm_init(&vty->timeout, loop, on_timeout, vty);
    bool can_exist = unix_address_of_path(path, &address) == 0;
    if (!can_exist || fd < 0 || connect(fd, &address.any, address.size) < 0 ||
        !send_command(vty, "enable")) {
        if (!can_exist || errno == ENOENT || errno == ECONNREFUSED || errno == EACCES ||
            errno == ENOTDIR)
            vty->failure = VTY_ABSENT;
        alarm_set(&vty->timeout, 0);
        return;
    }
    ev_io_set(&vty->socket, fd, EV_READ);
    ev_io_start(loop, &vty->socket);
    alarm_set(&vty->timeout, ANSWER_TIMEOUT);
}
