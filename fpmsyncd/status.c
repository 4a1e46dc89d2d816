/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/status.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util/file.h"
#include "util/fpmsyncd.h"
#include "util/json.h"
#include "util/log.h"
#include "util/unix_address.h"

enum {
    STATUS_LIMIT = 65536,
    TIMEOUT_SECONDS = 5,
    BACKLOG = 16,
};

static struct unix_address address_of(uint16_t port)
{
    struct unix_address address;
    char name[32];

    (void)snprintf(name, sizeof name, FPMSYNCD_STATUS_PREFIX "%u", port);
    unix_address_of_name(name, &address);
    return address;
}

/* The daemon's side */

static json_t *to_json(const struct status *status)
{
    const struct {
        const char *path;
        uint64_t value;
    } numbers[] = {
        {"zebra.routes", status->rib.routes},
        {"zebra.nexthop_objects", status->rib.objects},
        {"zebra.held_routes", status->rib.routes - status->rib.unheld_routes},
        {"zebra.waiting_routes", status->waiting_routes},
        {"zebra.ambiguous_messages", status->rib.ambiguous_messages},
        {"redis.routes", status->published_routes},
        {"redis.groups", status->published_groups},
        {"redis.unwritten", status->unwritten},
        {"counters.connections", status->feed.connections},
        {"counters.refused_connections", status->feed.refused_connections},
        {"counters.frames", status->feed.frames},
        {"counters.malformed_frames", status->feed.malformed_frames},
        {"counters.offload_replies", status->feed.offload_replies},
        {"counters.route_sets", status->sets},
        {"counters.route_deletions", status->deletions},
    };
    json_t *json = json_pack(
        "{s:s, s:o, s:b, s:s, s:{s:b, s:s}, s:{s:b}}", "state", status->state, "waiting_for",
        status->waiting_for ? json_lossy_string(status->waiting_for) : json_null(), "warm",
        status->is_warm, "offload_replies", status->replies_wait ? "on response" : "at once",
        "zebra", "connected", status->zebra_is_connected, "dialect", status->rib.dialect, "redis",
        "connected", status->redis_is_connected);

    for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
        json_set_at(json, numbers[i].path, json_integer((json_int_t)numbers[i].value));
    for (enum omission what = 0; what < (enum omission)OMISSION_COUNT; what++)
        json_object_set_new(json_child(json, "left_out"), omission_name(what),
                            json_integer((json_int_t)status->rib.omitted[what]));
    return json;
}

/* The text is far smaller than a socket's buffer, so one send() is enough. */
static void on_client(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    const struct status_server *server = watcher->data;
    int fd = accept4(watcher->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

    if (fd < 0)
        return;
    const struct status status = server->describe(server->arg);
    json_t *json = to_json(&status);
    char *text = json_dumps(json, JSON_COMPACT);

    send(fd, text, strlen(text), MSG_NOSIGNAL);
    close(fd);
    free(text);
    json_decref(json);
}

void status_serve(struct status_server *server, uint16_t port)
{
    const struct unix_address address = address_of(port);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd < 0 || bind(fd, &address.any, address.size) < 0 || listen(fd, BACKLOG) < 0) {
        log_warning("cannot open the status socket: %s", strerror(errno));
        if (fd >= 0)
            close(fd);
        return;
    }
    ev_io_init(&server->listener, on_client, fd, EV_READ);
    server->listener.data = server;
    ev_io_start(server->loop, &server->listener);
}

void status_close(struct status_server *server)
{
    if (!ev_is_active(&server->listener))
        return;
    ev_io_stop(server->loop, &server->listener);
    close(server->listener.fd);
}

/* The operator's side */

static int fetch(uint16_t port, char **text, size_t *size)
{
    const struct timeval timeout = {.tv_sec = TIMEOUT_SECONDS};
    const struct unix_address address = address_of(port);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    if (fd < 0)
        return -errno;
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);

    int error = connect(fd, &address.any, address.size) < 0
                    ? -errno
                    : file_read_fd(fd, STATUS_LIMIT, text, size);
    close(fd);
    return error;
}

static void print_line(int indent, const char *name, const json_t *value)
{
    char line[512];
    const char *text = json_is_true(value) ? "yes" : "no";
    int start = snprintf(line, sizeof line, "%*s%-*.40s ", indent, "", 24 - indent, name);

    for (char *space = line; (space = strchr(space, '_'));)
        *space = ' ';
    if (!json_is_boolean(value))
        text = json_is_string(value) ? json_string_value(value) : "nothing";
    if (json_is_integer(value))
        (void)snprintf(line + start, sizeof line - (size_t)start, "%lld",
                       json_integer_value(value));
    else if (!json_is_object(value))
        copy_text(line + start, sizeof line - (size_t)start, text);
    else
        line[MIN(strlen(name), (size_t)start)] = '\0';
    text_make_printable(line);
    puts(line);
}

static void print_text(json_t *json)
{
    const char *name = NULL;
    const char *inner_name = NULL;
    json_t *value = NULL;
    json_t *inner = NULL;

    json_object_foreach(json, name, value) {
        print_line(0, name, value);
        json_object_foreach(value, inner_name, inner)
            print_line(2, inner_name, inner);
    }
}

int status_print(uint16_t port, bool as_json)
{
    char *text = NULL;
    size_t size = 0;
    int error = fetch(port, &text, &size);
    json_t *json = error ? NULL : json_loadb(text, size, 0, NULL);

    free(text);
    if (!json) {
        log_error(error == -ECONNREFUSED ? "no fpmsyncd serves port %u in this network namespace"
                                         : "the fpmsyncd of port %u does not answer",
                  port);
        return EXIT_FAILURE;
    }
    if (as_json) {
        json_dumpf(json, stdout, JSON_INDENT(2));
        putchar('\n');
    } else {
        print_text(json);
    }
    json_decref(json);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
