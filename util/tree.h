/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A balanced search tree of pointers, over tsearch(3). It owns none of the items. */
#ifndef UTIL_TREE_H
#define UTIL_TREE_H

struct tree {
    void *root;
    int (*compare)(const void *a, const void *b);
};

/* For a set of pointers. */
int tree_compare_pointers(const void *a, const void *b);

/* No equal item may be in the tree. */
void tree_add(struct tree *tree, void *item);

/* Removes the item that equals `like`, if there is one. */
void tree_remove(struct tree *tree, const void *like);

/* Returns the item that equals `like`, or NULL. */
void *tree_find(const struct tree *tree, const void *like);

/* Empties it. `free_item` may be NULL. */
void tree_clear(struct tree *tree, void (*free_item)(void *item));

/* Calls `visit` with each item, in order. It must not change the tree. */
void tree_visit(const struct tree *tree, void (*visit)(void *arg, void *item), void *arg);

#endif
