/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/system/note.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/ui/output.h"
#include "util/file.h"

enum {
    MAX_NOTE_SIZE = 16 << 20
};

int note_write(const char *directory, const char *name, json_t *note, bool durable)
{
    char *text = json_dumps(note, JSON_COMPACT);
    int error = text ? file_replace(directory, name, text, strlen(text), durable) : -EILSEQ;

    if (error)
        complain("cannot write %s/%s: %s", directory, name, strerror(-error));
    free(text);
    json_decref(note);
    return error;
}

int note_read(const char *directory, const char *name, json_t **note)
{
    struct problem problem;
    char *text = NULL;
    size_t size = 0;
    int error = file_read(directory, name, MAX_NOTE_SIZE, &text, &size);

    *note = error ? NULL : json_parse_object(text, size, &problem);
    if (!*note && error != -ENOENT)
        caution("ignoring %s/%s: %s", directory, name, error ? strerror(-error) : problem.text);
    free(text);
    return error || *note ? error : -EINVAL;
}

json_t *words_to_json(const struct words *words)
{
    json_t *array = json_array();

    FOR_EACH_WORD(word, words)
        json_array_append_new(array, json_lossy_string(word));
    return array;
}

struct words words_from_json(const json_t *array)
{
    struct words words = {0};

    for (size_t i = 0; i < json_array_size(array); i++)
        if (json_is_string(json_array_get(array, i)))
            words_add(&words, json_string_value(json_array_get(array, i)));
    return words;
}
