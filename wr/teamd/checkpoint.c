/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "wr/teamd/checkpoint.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/file.h"
#include "wr/checksum.h"

/* The first line is the tag, the version and the checksum of the rest. */
#define TAG "teamd-warm-checkpoint "

#define ASIDE_SUFFIX ".rejected"

enum {
    HEADER_SIZE = 64,
    USUAL_SIZE = 4096,
};

struct checkpoint_name checkpoint_name(const char *lag)
{
    struct checkpoint_name name;

    (void)snprintf(name.text, sizeof name.text, "%s.teamd-checkpoint", lag);
    return name;
}

static size_t format_header(char header[HEADER_SIZE], const char *body, size_t size)
{
    return (size_t)snprintf(header, HEADER_SIZE, TAG "%d %08" PRIx32 "\n", CHECKPOINT_VERSION,
                            checksum_add(0, body, size));
}

/* The buffer is large and of one size. Small blocks of every length that the text has had would
 * each stay in glibc's cache, and the daemon would grow for hours. */
static char *format_file(const json_t *root)
{
    char header[HEADER_SIZE];
    char *text = NULL;
    size_t room = 0;
    size_t size = USUAL_SIZE;

    while (size > room) {
        room = size;
        text = xrealloc(text, HEADER_SIZE + room);
        size = json_dumpb(root, text, room, JSON_COMPACT);
    }
    must_exist(size ? text : NULL);
    size_t header_size = format_header(header, text, size);
    memmove(text + header_size, text, size);
    memcpy(text, header, header_size);
    text[header_size + size] = '\0';
    return text;
}

char *checkpoint_encode(const struct checkpoint *checkpoint)
{
    json_t *root = must_exist(json_pack("{s:s, s:s, s:I, s:I, s:b, s:i, s:s, s:i, s:i, s:I,"    //
                                        " s:O, s:O, s:O, s:O*, s:O*, s:O*, s:O*}",              //
                                        "lag", checkpoint->lag,                                 //
                                        "boot_id", checkpoint->boot_id,                         //
                                        "saved_at", (json_int_t)checkpoint->saved_at,           //
                                        "saved_wall", (json_int_t)checkpoint->saved_wall,       //
                                        "planned", checkpoint->planned,                         //
                                        "ifindex", checkpoint->ifindex,                         //
                                        "address", hwaddr_format(&checkpoint->addr).text,       //
                                        "startup_debug_level", checkpoint->startup_debug_level, //
                                        "debug_level", checkpoint->debug_level,                 //
                                        "sonic_digest", (json_int_t)checkpoint->sonic_digest,   //
                                        "startup", checkpoint->startup,                         //
                                        "running", checkpoint->running,                         //
                                        "enslaved", checkpoint->enslaved,                       //
                                        "refused", checkpoint->refused,                         //
                                        "watches", checkpoint->watches,                         //
                                        "history", checkpoint->history,                         //
                                        "runner", checkpoint->runner));
    char *text = format_file(root);

    json_decref(root);
    return text;
}

/* Returns the size of the header, or a negative errno. */
static int check_header(const char *text, size_t size, struct problem *problem)
{
    const char *line_end = memchr(text, '\n', MIN(size, HEADER_SIZE - 1));
    char header[HEADER_SIZE];
    int64_t version = 0;

    if (size == 0)
        return problem_set(problem, -EINVAL, "it is empty");
    if (!line_end || size < strlen(TAG) || memcmp(text, TAG, strlen(TAG)) != 0)
        return problem_set(problem, -EINVAL, "it is not a checkpoint");

    size_t header_size = (size_t)(line_end - text) + 1;
    copy_text(header, header_size - strlen(TAG), text + strlen(TAG));
    header[strcspn(header, " ")] = '\0';
    if (parse_int(header, CHECKPOINT_VERSION + 1, INT32_MAX, &version))
        return problem_set(problem, -EINVAL, "its format %" PRId64 " is newer than ours, %d",
                           version, CHECKPOINT_VERSION);
    if (format_header(header, line_end + 1, size - header_size) != header_size ||
        memcmp(header, text, header_size) != 0)
        return problem_set(problem, -EINVAL, "its checksum is wrong");
    return (int)header_size;
}

static bool is_time(json_int_t value)
{
    return value >= 0 && value <= CHECKPOINT_MAX_TIME;
}

static int unpack(json_t *root, struct checkpoint *out, struct problem *problem)
{
    struct checkpoint checkpoint = {0};
    const char *lag = NULL;
    const char *boot_id = NULL;
    const char *address = NULL;
    json_int_t saved_at = 0;
    json_int_t saved_wall = 0;
    json_int_t digest = 0;
    int planned = 0;
    json_error_t error;

    if (json_unpack_ex(root, &error, 0,
                       "{s:s, s:s, s:I, s:I, s:b, s:i, s:s, s:i, s:i, s:I,"    //
                       " s:o, s:o, s:o, s?o, s?o, s?o, s?o}",                  //
                       "lag", &lag,                                            //
                       "boot_id", &boot_id,                                    //
                       "saved_at", &saved_at,                                  //
                       "saved_wall", &saved_wall,                              //
                       "planned", &planned,                                    //
                       "ifindex", &checkpoint.ifindex,                         //
                       "address", &address,                                    //
                       "startup_debug_level", &checkpoint.startup_debug_level, //
                       "debug_level", &checkpoint.debug_level,                 //
                       "sonic_digest", &digest,                                //
                       "startup", &checkpoint.startup,                         //
                       "running", &checkpoint.running,                         //
                       "enslaved", &checkpoint.enslaved,                       //
                       "refused", &checkpoint.refused,                         //
                       "watches", &checkpoint.watches,                         //
                       "history", &checkpoint.history,                         //
                       "runner", &checkpoint.runner) < 0)
        return problem_set(problem, -EINVAL, "it is incomplete: %s", error.text);
    if (!ifname_is_valid(lag) || (*address && !hwaddr_parse(address, &checkpoint.addr)) ||
        !is_time(saved_at) || !is_time(saved_wall) || checkpoint.debug_level < 0 ||
        !json_is_object(checkpoint.startup) || !json_is_object(checkpoint.running) ||
        !json_is_object(checkpoint.enslaved))
        return problem_set(problem, -EINVAL, "it holds an impossible value");

    copy_text(checkpoint.lag, sizeof checkpoint.lag, lag);
    copy_text(checkpoint.boot_id, sizeof checkpoint.boot_id, boot_id);
    checkpoint.saved_at = saved_at;
    checkpoint.saved_wall = saved_wall;
    checkpoint.planned = planned;
    checkpoint.sonic_digest = (uint32_t)digest;
    json_incref(checkpoint.startup);
    json_incref(checkpoint.running);
    json_incref(checkpoint.enslaved);
    json_incref(checkpoint.refused);
    json_incref(checkpoint.watches);
    json_incref(checkpoint.history);
    json_incref(checkpoint.runner);
    *out = checkpoint;
    return 0;
}

int checkpoint_decode(const char *text, size_t size, struct checkpoint *checkpoint,
                      struct problem *problem)
{
    int header_size = check_header(text, size, problem);

    if (header_size < 0)
        return header_size;
    /* A port's configuration lies three levels deeper here than where it was accepted. */
    json_t *root = json_parse_nested(text + header_size, size - (size_t)header_size,
                                     JSON_MAX_NESTING + 3, problem);
    int error = root ? unpack(root, checkpoint, problem) : -EINVAL;
    json_decref(root);
    return error;
}

int checkpoint_load(const char *directory, const char *lag, struct checkpoint *checkpoint,
                    struct problem *problem)
{
    char *text = NULL;
    size_t size = 0;
    int error = file_read(directory, checkpoint_name(lag).text, CHECKPOINT_MAX_SIZE, &text, &size);

    if (error)
        return problem_set(problem, error, "it cannot be read: %s", strerror(-error));
    error = checkpoint_decode(text, size, checkpoint, problem);
    free(text);
    if (!error && strcmp(checkpoint->lag, lag) != 0) {
        error = problem_set(problem, -EINVAL, "it belongs to %s", checkpoint->lag);
        checkpoint_clear(checkpoint);
    }
    return error;
}

void checkpoint_set_aside(const char *directory, const char *lag)
{
    const struct checkpoint_name name = checkpoint_name(lag);
    char aside[sizeof name.text + sizeof ASIDE_SUFFIX];
    int parent = open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC);

    if (parent < 0)
        return;
    (void)snprintf(aside, sizeof aside, "%s" ASIDE_SUFFIX, name.text);
    (void)renameat(parent, name.text, parent, aside);
    close(parent);
}

void checkpoint_clear(struct checkpoint *checkpoint)
{
    json_decref(checkpoint->startup);
    json_decref(checkpoint->running);
    json_decref(checkpoint->enslaved);
    json_decref(checkpoint->refused);
    json_decref(checkpoint->watches);
    json_decref(checkpoint->history);
    json_decref(checkpoint->runner);
    *checkpoint = (struct checkpoint){0};
}

static bool is_object_or_absent(const json_t *value)
{
    return !value || json_is_object(value);
}

/* NULL stands for an absent setting, in the arguments and the result. The depth is bounded by that
 * of the parsed JSON. NOLINTNEXTLINE(misc-no-recursion) */
static json_t *merge(const json_t *old_startup, const json_t *running, const json_t *startup)
{
    if (old_startup == startup || json_equal(old_startup, startup))
        return json_deep_copy(running);
    if (!json_is_object(running) || !is_object_or_absent(old_startup) ||
        !is_object_or_absent(startup))
        return json_deep_copy(startup);

    json_t *merged = json_object();
    const json_t *sources[] = {startup, running};
    for (size_t i = 0; i < ARRAY_SIZE(sources); i++) {
        const char *key = NULL;
        const json_t *unused = NULL;

        json_object_foreach((json_t *)sources[i], key, unused) {
            if (i > 0 && json_object_get(startup, key))
                continue;
            json_t *value = merge(json_object_get(old_startup, key), json_object_get(running, key),
                                  json_object_get(startup, key));
            if (value)
                json_object_set_new(merged, key, value);
        }
    }
    if (startup || json_object_size(merged))
        return merged;
    json_decref(merged);
    return NULL;
}

json_t *checkpoint_merge_config(const struct checkpoint *checkpoint, const json_t *startup)
{
    return merge(checkpoint->startup, checkpoint->running, startup);
}
