/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A list of strings that follow one another, as in /proc/PID/cmdline. All zeros is an empty one. */
#ifndef UTIL_WORDS_H
#define UTIL_WORDS_H

#include <argz.h>
#include <stdbool.h>
#include <sys/types.h>

#include "util/macros.h"

struct words {
    char *data;
    size_t size;
};

#define FOR_EACH_WORD(each, words)                                                                 \
    for (const char *each = NULL; (each = argz_next((words)->data, (words)->size, each));)

void words_add(struct words *words, const char *word);
void words_add_formatted(struct words *words, const char *format, ...) PRINTF_LIKE(2);
void words_add_all(struct words *words, const struct words *more);
void words_clear(struct words *words);

size_t words_count(const struct words *words);
bool words_contain(const struct words *words, const char *word);

/* Returns a new array that points into `words` and ends with NULL. */
char **words_split(const struct words *words);

/* Reads a process's "cmdline" or "environ". Returns 0 or a negative errno. */
int words_of_process(pid_t pid, const char *name, struct words *words);

#endif
