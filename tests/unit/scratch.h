/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the tests of saved state share: a scratch directory, and short ways to write values. */
#ifndef TESTS_UNIT_SCRATCH_H
#define TESTS_UNIT_SCRATCH_H

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/unit/unit.h"
#include "util/alloc.h"
#include "util/file.h"
#include "util/json.h"

/* Valid in a group that has enter_source_tree() for its setup. */
#define TEST_DATA "tests/data"

static inline int enter_source_tree(void **state UNUSED)
{
    const char *tree = getenv("SOURCE_TREE");

    return tree ? chdir(tree) : 0;
}

/* A test whose `*state` is the path of an empty directory. */
#define SCRATCH_TEST(name) cmocka_unit_test_setup_teardown(name, make_scratch, remove_scratch)

static inline int make_scratch(void **state)
{
    *state = xstrdup(P_tmpdir "/teamd-warm-test.XXXXXX");
    return mkdtemp(*state) ? 0 : -1;
}

static inline int remove_entry(const char *path, const struct stat *status UNUSED, int kind UNUSED,
                               struct FTW *position UNUSED)
{
    return remove(path);
}

static inline int remove_scratch(void **state)
{
    int result = nftw(*state, remove_entry, 4, FTW_DEPTH | FTW_PHYS);

    free(*state);
    return result;
}

static inline void put_file(const char *directory, const char *name, const char *text)
{
    assert_int_equal(file_replace(directory, name, text, strlen(text), false), 0);
}

static inline bool has_file(const char *directory, const char *name)
{
    char *path = xasprintf("%s/%s", directory, name);
    bool found = access(path, F_OK) == 0;

    free(path);
    return found;
}

static inline void assert_holds(const char *text, const char *words)
{
    if (!strstr(text, words))
        fail_msg("\"%s\" lacks \"%s\"", text, words);
}

/* Parses any JSON value, written with ' for ". */
static inline json_t *json_of(const char *text)
{
    char *copy = xstrdup(text);

    for (char *quote = strchr(copy, '\''); quote; quote = strchr(quote, '\''))
        *quote = '"';
    json_t *json = json_loads(copy, JSON_DECODE_ANY, NULL);
    free(copy);
    assert_non_null(json);
    return json;
}

#endif
