/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/tree.h"

#include <search.h>
#include <stdint.h>

#include "util/alloc.h"

int tree_compare_pointers(const void *a, const void *b)
{
    return ((uintptr_t)a > (uintptr_t)b) - ((uintptr_t)a < (uintptr_t)b);
}

void tree_add(struct tree *tree, void *item)
{
    must_exist(tsearch(item, &tree->root, tree->compare));
}

void tree_remove(struct tree *tree, const void *like)
{
    tdelete(like, &tree->root, tree->compare);
}

void *tree_find(const struct tree *tree, const void *like)
{
    void *const *node = tfind(like, &tree->root, tree->compare);

    return node ? *node : NULL;
}

static void keep_item(void *item UNUSED)
{
}

void tree_clear(struct tree *tree, void (*free_item)(void *item))
{
    tdestroy(tree->root, free_item ? free_item : keep_item);
    tree->root = NULL;
}

struct walk {
    void (*visit)(void *arg, void *item);
    void *arg;
};

static void on_node(const void *node, VISIT moment, void *arg)
{
    const struct walk *walk = arg;

    if (moment == postorder || moment == leaf)
        walk->visit(walk->arg, *(void *const *)node);
}

void tree_visit(const struct tree *tree, void (*visit)(void *arg, void *item), void *arg)
{
    twalk_r(tree->root, on_node, &(struct walk){visit, arg});
}
