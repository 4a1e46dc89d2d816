/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The JSON files in which one teamwarm tells the next what it has done. */
#ifndef TEAMWARM_SYSTEM_NOTE_H
#define TEAMWARM_SYSTEM_NOTE_H

#include "util/json.h"
#include "util/words.h"

/* Takes the reference. Returns 0, or a negative errno after a complaint. */
int note_write(const char *directory, const char *name, json_t *note, bool durable);

/* Gives a new reference. Returns 0, -ENOENT, or another negative errno after a caution. */
int note_read(const char *directory, const char *name, json_t **note);

/* Between a list of words and an array of strings. */
json_t *words_to_json(const struct words *words);
struct words words_from_json(const json_t *array);

#endif
