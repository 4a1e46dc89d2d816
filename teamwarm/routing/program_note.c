/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/routing/program_note.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "teamwarm/system/note.h"
#include "util/alloc.h"
#include "util/file.h"
#include "util/proc.h"
#include "util/rundir.h"

struct note_path {
    char text[sizeof TEAMD_RUN_DIRECTORY + 64];
};

/* The name is too long for an interface, so it cannot be that of a LAG's file. */
static struct note_path path_of(const char *name)
{
    struct note_path path;

    (void)snprintf(path.text, sizeof path.text, TEAMD_RUN_DIRECTORY "/teamwarm-%s-%" PRId64 ".json",
                   name, proc_network_namespace(getpid()));
    return path;
}

bool program_note_exists(const char *name)
{
    return access(path_of(name).text, F_OK) == 0;
}

static json_t *optional_to_json(const char *text)
{
    return text ? json_lossy_string(text) : json_null();
}

int program_note_write(const char *name, const struct program_note *note)
{
    const struct note_path path = path_of(name);

    return note_write(TEAMD_RUN_DIRECTORY, basename(path.text),
                      json_pack("{s:o, s:o, s:o, s:o, s:o, s:b, s:b}",            //
                                "unit", optional_to_json(note->unit),             //
                                "command", words_to_json(&note->command),         //
                                "environment", words_to_json(&note->environment), //
                                "directory", optional_to_json(note->directory),   //
                                "output", optional_to_json(note->output),         //
                                "has_parent", note->has_parent,                   //
                                "raised_flag", note->raised_flag),
                      false);
}

static char *optional_at(const json_t *json, const char *key)
{
    const char *text = json_string_at(json, key, NULL);

    return text ? xstrdup(text) : NULL;
}

int program_note_read(const char *name, struct program_note *note)
{
    const struct note_path path = path_of(name);
    json_t *json = NULL;
    int error = note_read(TEAMD_RUN_DIRECTORY, basename(path.text), &json);

    *note = (struct program_note){
        .unit = optional_at(json, "unit"),
        .command = words_from_json(json_at(json, "command")),
        .environment = words_from_json(json_at(json, "environment")),
        .directory = optional_at(json, "directory"),
        .output = optional_at(json, "output"),
        .has_parent = json_bool_at(json, "has_parent", false),
        .raised_flag = json_bool_at(json, "raised_flag", false),
    };
    json_decref(json);
    return error;
}

void program_note_remove(const char *name)
{
    const struct note_path path = path_of(name);

    file_remove(TEAMD_RUN_DIRECTORY, basename(path.text));
}

void program_note_clear(struct program_note *note)
{
    words_clear(&note->command);
    words_clear(&note->environment);
    free(note->unit);
    free(note->directory);
    free(note->output);
    *note = (struct program_note){0};
}
