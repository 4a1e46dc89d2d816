/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sonicdb/layout.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/file.h"
#include "util/log.h"

#define USUAL_SOCKET "/var/run/redis/redis.sock"

/* None of these has a meaning in a Redis pattern. */
#define SEPARATORS ":|/;,#@+="

enum {
    MAX_LAYOUT_SIZE = 1 << 20 /* SONiC's own is a few KiB. */
};

static const struct sonicdb_layout usual_layout = {{
    [SONICDB_APPL] = {.socket = USUAL_SOCKET, .number = 0, .separator = ":"},
    [SONICDB_CONFIG] = {.socket = USUAL_SOCKET, .number = 4, .separator = "|"},
    [SONICDB_STATE] = {.socket = USUAL_SOCKET, .number = 6, .separator = "|"},
    [SONICDB_APPL_STATE] = {.socket = USUAL_SOCKET, .number = 14, .separator = ":"},
}};

const char *sonicdb_name(enum sonicdb_id id)
{
    static const char *const names[] = {
        [SONICDB_APPL] = "APPL_DB",
        [SONICDB_CONFIG] = "CONFIG_DB",
        [SONICDB_STATE] = "STATE_DB",
        [SONICDB_APPL_STATE] = "APPL_STATE_DB",
    };

    return names[id];
}

const char *sonicdb_address(const struct sonicdb_location *location)
{
    return location->socket[0] ? location->socket : location->host;
}

static bool copy_string(char *to, size_t size, const char *from)
{
    return (size_t)snprintf(to, size, "%s", from) < size;
}

/* Returns what is wrong, or NULL. `error` may hold the text. */
static const char *parse_location(struct sonicdb_location *location, json_t *root, const char *name,
                                  json_error_t *error)
{
    const char *separator;
    const char *instance;
    const char *socket = "";
    const char *host = "";

    if (json_unpack_ex(root, error, 0, "{s:{s:{s:i, s:s, s:s}}}", "DATABASES", name, "id",
                       &location->number, "separator", &separator, "instance", &instance) ||
        json_unpack_ex(root, error, 0, "{s:{s:{s?s, s?s, s?i}}}", "INSTANCES", instance,
                       "unix_socket_path", &socket, "hostname", &host, "port", &location->port))
        return error->text;
    if (location->number < 0)
        return "its id is negative";
    if (strlen(separator) != 1 || !strchr(SEPARATORS, separator[0]))
        return "its separator must be one of " SEPARATORS;
    location->separator[0] = separator[0];
    if (!copy_string(location->socket, sizeof location->socket, socket))
        return "its unix_socket_path is too long";
    if (!copy_string(location->host, sizeof location->host, host))
        return "its hostname is too long";
    if (!socket[0] && (!host[0] || location->port < 1 || location->port > UINT16_MAX))
        return "its instance needs a unix_socket_path, or a hostname and a port in 1..65535";
    return NULL;
}

/* Returns NULL after logging the cause. */
static json_t *read_layout(const char *path)
{
    json_error_t syntax;
    char *text = NULL;
    size_t size = 0;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    int error = fd < 0 ? -errno : file_read_fd(fd, MAX_LAYOUT_SIZE, &text, &size);
    json_t *root = error ? NULL : json_loadb(text, size, 0, &syntax);

    if (!root)
        log_error("cannot read the database layout %s: %s", path,
                  error == -EFBIG ? "it is larger than the limit of 1 MiB"
                  : error         ? strerror(-error)
                                  : syntax.text);
    if (fd >= 0)
        close(fd);
    free(text);
    return root;
}

int sonicdb_layout_load(struct sonicdb_layout *layout, const char *path)
{
    const char *fault = NULL;
    json_error_t error;
    json_t *root;

    if (!path) {
        path = SONICDB_LAYOUT_PATH;
        if (access(path, F_OK) < 0 && errno == ENOENT) {
            *layout = usual_layout;
            return 0;
        }
    }
    root = read_layout(path);
    if (!root)
        return -EINVAL;
    *layout = (struct sonicdb_layout){0};
    for (int id = 0; id < SONICDB_COUNT && !fault; id++) {
        if (id == SONICDB_APPL_STATE &&
            !json_object_get(json_object_get(root, "DATABASES"), sonicdb_name(id))) {
            layout->databases[id] = layout->databases[SONICDB_APPL];
            layout->databases[id].number = usual_layout.databases[id].number;
            continue;
        }
        fault = parse_location(&layout->databases[id], root, sonicdb_name(id), &error);
        if (fault)
            log_error("%s: cannot use %s: %s", path, sonicdb_name(id), fault);
    }
    json_decref(root);
    return fault ? -EINVAL : 0;
}
