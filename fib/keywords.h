/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The words of a route after its destination. Private to fib/. */
#ifndef FIB_KEYWORDS_H
#define FIB_KEYWORDS_H

#include "fib/fib.h"

/* The longest word is a full label stack. */
enum {
    WORD_SIZE = 8 * MAX_LABELS + 1
};

struct word_cursor {
    const char *next;
    const char *end;
    char word[WORD_SIZE];
};

/* Returns 1 with the next word, 0 after the last, or -EINVAL. */
int next_word(struct word_cursor *cursor, struct problem *problem);

/* Returns false if the word is no type of route. */
bool route_type_parse(const char *word, enum route_type *type);

/* Reads the remaining words into `list`, which has room for FIB_MAX_PATHS and holds what is known
 * so far. A `family` of 0, for "default", is then worked out. Returns 0 or -EINVAL. */
int keywords_parse(const struct fib *fib, struct word_cursor *cursor, struct path_list *list,
                   struct problem *problem);

#endif
