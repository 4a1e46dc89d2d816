#include "util/tree.h"

#include <search.h>

#include "util/alloc.h"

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
