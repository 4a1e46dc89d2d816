/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/stop_note.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "teamwarm/system/note.h"
#include "util/alloc.h"
#include "util/file.h"
#include "util/proc.h"
#include "util/rundir.h"
#include "wr/teamd/invocation.h"

/* The name is then too long for an interface, so it cannot be that of one of SONiC's files. */
#define SUFFIX ".teamwarm-stop.json"

struct name {
    char text[IFNAME_SIZE + sizeof SUFFIX];
};

static struct name name_of(const struct netdev *lag)
{
    struct name name;

    (void)snprintf(name.text, sizeof name.text, "%s" SUFFIX, lag->name);
    return name;
}

/* In hexadecimal, since JSON holds only UTF-8. */
static json_t *encode_words(const struct words *words)
{
    char *hex = xmalloc(2 * words->size + 1);

    format_hex((const uint8_t *)words->data, words->size, hex);
    json_t *json = json_string(hex);
    free(hex);
    return json;
}

static struct words decode_words(const char *hex)
{
    struct words words = {xcalloc(strlen(hex) / 2 + 1, 1), strlen(hex) / 2};

    if (!words.size || !parse_hex(hex, (uint8_t *)words.data, words.size) ||
        words.data[words.size - 1])
        words_clear(&words);
    return words;
}

int stop_note_write(const struct netdev *lag, const struct stop_note *note)
{
    json_t *json = json_object();

    json_set_at(json, "command", encode_words(&note->launch.command));
    json_set_at(json, "environment", encode_words(&note->launch.environment));
    if (note->launch.unit)
        json_set_at(json, "unit", json_lossy_string(note->launch.unit));
    json_set_at(json, "members", words_to_json(&note->members));
    json_set_at(json, "pid", json_integer(note->pid));
    json_set_at(json, "stopped_at", json_integer(note->stopped_at));
    json_set_at(json, "foreground", json_boolean(note->in_foreground));
    json_set_at(json, "ifindex", json_integer(lag->ifindex));
    json_set_at(json, "namespace", json_integer(proc_network_namespace(getpid())));
    return note_write(TEAMD_RUN_DIRECTORY, name_of(lag).text, json, false);
}

static bool is_in_force(const struct netdev *lag, const json_t *json)
{
    struct invocation last;
    bool started_since =
        invocation_read(lag->name, &last) && last.started_at > json_int_at(json, "stopped_at", 0);

    invocation_clear(&last);
    return !started_since && json_int_at(json, "ifindex", 0) == lag->ifindex &&
           json_int_at(json, "namespace", 0) == proc_network_namespace(getpid());
}

int stop_note_read(const struct netdev *lag, struct stop_note *note)
{
    json_t *json = NULL;
    int error = note_read(TEAMD_RUN_DIRECTORY, name_of(lag).text, &json);
    const char *unit = json_string_at(json, "unit", NULL);

    *note = (struct stop_note){0};
    if (!error && !is_in_force(lag, json))
        error = -ENOENT;
    if (!error)
        *note = (struct stop_note){
            .launch.command = decode_words(json_string_at(json, "command", "")),
            .launch.environment = decode_words(json_string_at(json, "environment", "")),
            .launch.unit = unit ? xstrdup(unit) : NULL,
            .members = words_from_json(json_at(json, "members")),
            .pid = (pid_t)json_int_at(json, "pid", 0),
            .stopped_at = json_int_at(json, "stopped_at", 0),
            .in_foreground = json_bool_at(json, "foreground", false),
        };
    json_decref(json);
    return error;
}

int stop_note_age(const struct netdev *lag, msec_t *age)
{
    char *path = xasprintf(TEAMD_RUN_DIRECTORY "/%s", name_of(lag).text);
    struct stop_note note;
    struct stat status;
    bool is_private = stat(path, &status) == 0 && access(path, R_OK) < 0;

    free(path);
    if (is_private) {
        *age = MAX(clock_wall() - SECONDS(status.st_mtime), 0);
        return 0;
    }
    int error = stop_note_read(lag, &note);
    *age = clock_now() - note.stopped_at;
    stop_note_clear(&note);
    return error;
}

void stop_note_remove(const struct netdev *lag)
{
    file_remove(TEAMD_RUN_DIRECTORY, name_of(lag).text);
}

void stop_note_clear(struct stop_note *note)
{
    launch_clear(&note->launch);
    words_clear(&note->members);
}
