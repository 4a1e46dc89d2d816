/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/objects.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/macros.h"

struct object {
    struct group *group; /* NULL until a route uses it. */
    struct nexthop path;
    bool is_blackhole;
    bool was_whole;
    size_t member_count;
    struct group_member members[];
};

struct key {
    char text[12];
};

static struct key key_of(uint32_t id)
{
    struct key key;

    (void)snprintf(key.text, sizeof key.text, "%x", id);
    return key;
}

static struct object *find(const struct objects *objects, uint32_t id)
{
    return strmap_get(&objects->by_id, key_of(id).text);
}

static void remove_object(struct objects *objects, const char *key)
{
    struct object *object = strmap_remove(&objects->by_id, key);

    if (!object)
        return;
    objects->member_count -= object->member_count;
    groups_unclaim(objects->groups, object->group);
    free(object);
}

static bool is_same(const struct object *known, const struct nexthop_object *object)
{
    return known->is_blackhole == object->is_blackhole &&
           known->member_count == object->member_count &&
           memcmp(&known->path, &object->path, sizeof known->path) == 0 &&
           memcmp(known->members, object->members, known->member_count * sizeof *known->members) ==
               0;
}

enum object_change objects_note(struct objects *objects, const struct nexthop_object *object,
                                bool deleted)
{
    const struct key key = key_of(object->id);
    struct object *known = strmap_get(&objects->by_id, key.text);
    enum object_change change = known ? OBJECT_CHANGED : OBJECT_NEW;

    if (deleted ? !known : known && is_same(known, object))
        return OBJECT_UNCHANGED;
    if (deleted || object->member_count > MAX_PATHS ||
        (!known && objects->by_id.count == MAX_OBJECTS) ||
        objects->member_count + object->member_count > MAX_GROUP_MEMBERS) {
        remove_object(objects, key.text);
        return deleted ? OBJECT_CHANGED : OBJECT_REFUSED;
    }
    size_t size = object->member_count * sizeof *object->members;
    struct object *new = xmalloc(sizeof *new + size);

    *new = (struct object){.path = object->path,
                           .is_blackhole = object->is_blackhole,
                           .member_count = object->member_count};
    memcpy(new->members, object->members, size);
    if (known && new->member_count) {
        new->group = known->group;
        known->group = NULL;
    }
    remove_object(objects, key.text);
    *strmap_slot(&objects->by_id, key.text) = new;
    objects->member_count += new->member_count;
    return change;
}

void objects_clear(struct objects *objects)
{
    FOR_EACH_KEY(each, &objects->by_id)
        remove_object(objects, each.key);
}

enum resolution objects_resolve(struct objects *objects, uint32_t id,
                                struct nexthop paths[MAX_PATHS], size_t *count)
{
    struct object *object = find(objects, id);

    *count = 0;
    objects->any_is_missing |= !object;
    if (!object || object->is_blackhole)
        return object ? RESOLVED_BLACKHOLE : RESOLVED_NOTHING;
    if (!object->member_count) {
        paths[(*count)++] = object->path;
        return RESOLVED_PATH;
    }
    for (size_t i = 0; i < object->member_count; i++) {
        const struct object *member = find(objects, object->members[i].id);

        if (member && member->is_blackhole)
            return RESOLVED_BLACKHOLE;
        if (member && !member->member_count) {
            paths[*count] = member->path;
            paths[(*count)++].weight = (uint16_t)object->members[i].weight;
        }
    }
    objects->any_is_missing |= *count < object->member_count;
    object->was_whole |= *count == object->member_count;
    return object->was_whole && *count ? RESOLVED_GROUP : RESOLVED_NOTHING;
}

const char *objects_publish_group(struct objects *objects, uint32_t id,
                                  const struct fields *content, const struct fields *old_route)
{
    struct object *object = find(objects, id);

    object->group = groups_claim(objects->groups, object->group, content, old_route);
    return group_id(object->group);
}
