/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A note on how to bring back a routing program that we stop. It is for one network namespace, and
 * lasts until the program is back or the next boot. */
#ifndef TEAMWARM_ROUTING_PROGRAM_NOTE_H
#define TEAMWARM_ROUTING_PROGRAM_NOTE_H

#include "util/words.h"

/* With neither a unit nor a command, watchfrr starts it. The strings may be NULL. */
struct program_note {
    char *unit;
    struct words command;
    struct words environment;
    char *directory;
    char *output;     /* The file or terminal that its standard error went to. */
    bool has_parent;  /* A parent other than init, which may restart it. */
    bool raised_flag; /* We have set its warm flag, and must clear it. */
};

bool program_note_exists(const char *name);

/* Returns 0, or prints an error and returns a negative errno. */
int program_note_write(const char *name, const struct program_note *note);

/* Returns 0, -ENOENT, or another negative errno after printing a warning. After a failure the
 * caller need not clear `note`. */
int program_note_read(const char *name, struct program_note *note);

void program_note_remove(const char *name);
void program_note_clear(struct program_note *note);

#endif
