/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamsyncd/arrivals.h"

#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "util/macros.h"
#include "util/rundir.h"

static void report(struct arrivals *arrivals, struct inotify_event *event)
{
    char *suffix = event->len ? strrchr(event->name, '.') : NULL;

    if (event->mask & IN_IGNORED)
        arrivals->is_watching = false;
    if (suffix && strcmp(suffix, TEAMD_SOCKET_SUFFIX) == 0) {
        *suffix = '\0';
        arrivals->arrived(arrivals->arg, event->name);
    }
}

static void on_events(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    _Alignas(struct inotify_event) char buffer[4096];
    ssize_t size = read(watcher->fd, buffer, sizeof buffer);

    for (ssize_t at = 0; at < size;) {
        struct inotify_event *event = (struct inotify_event *)(buffer + at);

        report(watcher->data, event);
        at += (ssize_t)(sizeof *event + event->len);
    }
}

void arrivals_watch(struct arrivals *arrivals)
{
    ev_io *events = &arrivals->events;

    if (!ev_is_active(events)) {
        int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);

        if (fd < 0)
            return;
        ev_io_init(events, on_events, fd, EV_READ);
        events->data = arrivals;
        ev_io_start(arrivals->loop, events);
    }
    if (!arrivals->is_watching)
        arrivals->is_watching = inotify_add_watch(events->fd, TEAMD_RUN_DIRECTORY, IN_CREATE) >= 0;
}

void arrivals_close(struct arrivals *arrivals)
{
    if (!ev_is_active(&arrivals->events))
        return;
    ev_io_stop(arrivals->loop, &arrivals->events);
    close(arrivals->events.fd);
    arrivals->is_watching = false;
}
