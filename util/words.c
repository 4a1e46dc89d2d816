/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/words.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/proc.h"

void words_add(struct words *words, const char *word)
{
    if (argz_add(&words->data, &words->size, word))
        out_of_memory();
}

void words_add_formatted(struct words *words, const char *format, ...)
{
    char *word = NULL;
    va_list args;

    va_start(args, format);
    word = must_exist(vasprintf(&word, format, args) < 0 ? NULL : word);
    va_end(args);
    words_add(words, word);
    free(word);
}

void words_add_all(struct words *words, const struct words *more)
{
    FOR_EACH_WORD(word, more)
        words_add(words, word);
}

void words_clear(struct words *words)
{
    free(words->data);
    *words = (struct words){0};
}

size_t words_count(const struct words *words)
{
    return argz_count(words->data, words->size);
}

bool words_contain(const struct words *words, const char *word)
{
    FOR_EACH_WORD(each, words)
        if (strcmp(each, word) == 0)
            return true;
    return false;
}

char **words_split(const struct words *words)
{
    char **list = xcalloc(words_count(words) + 1, sizeof *list);

    argz_extract(words->data, words->size, list);
    return list;
}

int words_of_process(pid_t pid, const char *name, struct words *words)
{
    *words = (struct words){0};
    int error = proc_read(pid, name, &words->data, &words->size);

    /* It may have overwritten the last NUL. One follows all the same. */
    words->size += words->size && words->data[words->size - 1];
    return error;
}
