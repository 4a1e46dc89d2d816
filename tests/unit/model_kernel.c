/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "tests/unit/model_kernel.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "tests/unit/unit.h"
#include "util/alloc.h"

#define FOR_EACH_SLOT(type, each, array)                                                           \
    for (struct type *each = (struct type *)(array); each < (array) + ARRAY_SIZE(array); each++)

struct model_kernel *model_new(void)
{
    struct model_kernel *kernel = xcalloc(1, sizeof *kernel);

    for (int i = 0; i <= MODEL_PORTS; i++) {
        kernel->links[i] = (struct netdev){.ifindex = i + 1, .admin_up = true, .lower_up = true};
        (void)snprintf(kernel->links[i].name, IFNAME_SIZE, i < MODEL_PORTS ? "eth%d" : "red",
                       i + 1);
    }
    kernel->links[MODEL_PORTS].vrf_table = MODEL_VRF_TABLE;
    return kernel;
}

struct model_nexthop *model_find_nexthop(struct model_kernel *kernel, uint32_t id)
{
    FOR_EACH_SLOT(model_nexthop, each, kernel->nexthops)
        if (each->object.id == id)
            return each;
    return NULL;
}

struct model_route *model_find_route(struct model_kernel *kernel, const struct route *like)
{
    FOR_EACH_SLOT(model_route, each, kernel->routes)
        if (each->route.protocol && each->route.label == like->label &&
            each->route.table == like->table && each->route.metric == like->metric &&
            memcmp(&each->route.prefix, &like->prefix, sizeof like->prefix) == 0)
            return each;
    return NULL;
}

bool model_nexthop_is_used(const struct model_kernel *kernel, uint32_t id)
{
    FOR_EACH_SLOT(model_route, each, kernel->routes)
        if (each->route.nexthop_id == id)
            return true;
    FOR_EACH_SLOT(model_nexthop, each, kernel->nexthops)
        for (size_t i = 0; i < each->object.member_count; i++)
            if (each->members[i].id == id)
                return true;
    return false;
}

size_t model_paths(struct model_kernel *kernel, const struct model_route *route,
                   struct nexthop paths[MODEL_MAX_PATHS])
{
    memcpy(paths, route->paths, sizeof route->paths);
    if (!route->route.nexthop_id)
        return route->route.path_count;
    const struct model_nexthop *used = model_find_nexthop(kernel, route->route.nexthop_id);

    paths[0] = used->object.path;
    for (size_t i = 0; i < used->object.member_count; i++) {
        paths[i] = model_find_nexthop(kernel, used->members[i].id)->object.path;
        paths[i].weight = (uint16_t)used->members[i].weight;
    }
    return MAX(used->object.member_count, 1);
}

/* What others do */

static void remove_nexthop(struct model_kernel *kernel, uint32_t id)
{
    *model_find_nexthop(kernel, id) = (struct model_nexthop){0};
    FOR_EACH_SLOT(model_route, each, kernel->routes)
        if (each->route.nexthop_id == id)
            *each = (struct model_route){0};
}

static void remove_from_groups(struct model_kernel *kernel, uint32_t id)
{
    FOR_EACH_SLOT(model_nexthop, group, kernel->nexthops) {
        size_t kept = 0;

        for (size_t i = 0; i < group->object.member_count; i++)
            if (group->members[i].id != id)
                group->members[kept++] = group->members[i];
        if (group->object.member_count && !kept)
            remove_nexthop(kernel, group->object.id);
        group->object.member_count = kept;
    }
}

void model_delete_nexthop(struct model_kernel *kernel, struct fib *fib, uint32_t id)
{
    if (fib)
        fib_observe_nexthop(fib, &model_find_nexthop(kernel, id)->object, true);
    remove_nexthop(kernel, id);
    remove_from_groups(kernel, id);
}

void model_set_carrier(struct model_kernel *kernel, struct fib *fib, int ifindex, bool is_up)
{
    struct netdev *link = &kernel->links[ifindex - 1];

    link->carrier_changes += link->lower_up != is_up;
    link->lower_up = is_up;
    FOR_EACH_SLOT(model_nexthop, each, kernel->nexthops)
        if (!is_up && each->object.path.ifindex == ifindex)
            model_delete_nexthop(kernel, NULL, each->object.id);
    if (fib)
        fib_observe_link(fib, link, false);
}

void model_delete_route(struct model_kernel *kernel UNUSED, struct fib *fib,
                        struct model_route *route)
{
    if (fib)
        fib_observe_route(fib, &route->route, true);
    *route = (struct model_route){0};
}

void model_add_route(struct model_kernel *kernel, struct fib *fib, const struct route *route)
{
    struct model_route *slot = model_find_route(kernel, route);

    FOR_EACH_SLOT(model_route, each, kernel->routes)
        if (!slot && !each->route.protocol)
            slot = each;
    assert_non_null(slot);
    slot->route = *route;
    slot->route.paths = slot->paths;
    for (size_t i = 0; i < route->path_count; i++)
        slot->paths[i] = route->paths[i];
    if (fib)
        fib_observe_route(fib, &slot->route, false);
}

/* The engine's writes */

static int check_nexthop(struct model_kernel *kernel, const struct nexthop_object *object)
{
    const struct ipaddr *gateway = &object->path.gateway;

    for (size_t i = 0; i < object->member_count; i++)
        if (!object->members[i].id || !model_find_nexthop(kernel, object->members[i].id))
            return -EINVAL;
    if (object->member_count)
        return 0;
    if (!kernel->links[object->path.ifindex - 1].lower_up)
        return -ENETDOWN;
    return gateway->version && gateway->bytes[ipaddr_size(gateway) - 1] == MODEL_REFUSED_HOST
               ? -ENETUNREACH
               : 0;
}

static int write_nexthop(void *context, enum write_kind kind, const struct nexthop_object *object,
                         struct problem *refusal)
{
    struct model_kernel *kernel = context;
    struct model_nexthop *slot = model_find_nexthop(kernel, object->id);
    int error = kind == WRITE_DELETE ? (slot ? 0 : -ENOENT) : check_nexthop(kernel, object);

    if (kind == WRITE_CREATE && slot)
        error = -EEXIST;
    if (error)
        return problem_set(refusal, error, "%s", strerror(-error));
    kernel->writes++;
    if (kind == WRITE_DELETE) {
        assert_false(model_nexthop_is_used(kernel, object->id));
        remove_nexthop(kernel, object->id);
        return 0;
    }
    slot = slot ? slot : model_find_nexthop(kernel, 0);
    slot->object = *object;
    slot->object.members = slot->members;
    for (size_t i = 0; i < object->member_count; i++)
        slot->members[i] = object->members[i];
    return 0;
}

static int write_route(struct model_kernel *kernel, const struct route_write *write)
{
    struct model_route *old = model_find_route(kernel, &write->route);

    if (write->kind == WRITE_DELETE) {
        if (!old || old->route.protocol != write->route.protocol)
            return -ESRCH;
        if (kernel->on_deletion)
            kernel->on_deletion(kernel->context, &old->route);
        model_delete_route(kernel, NULL, old);
        return 0;
    }
    if (old && write->kind == WRITE_CREATE)
        return -EEXIST;
    if (write->route.nexthop_id && !model_find_nexthop(kernel, write->route.nexthop_id))
        return -EINVAL;
    model_add_route(kernel, NULL, &write->route);
    return 0;
}

static void write_routes(void *context, struct route_write *writes, size_t count)
{
    struct model_kernel *kernel = context;

    for (size_t i = 0; i < count; i++) {
        writes[i].error = write_route(kernel, &writes[i]);
        copy_text(writes[i].refusal, sizeof writes[i].refusal, strerror(-writes[i].error));
        kernel->writes += !writes[i].error;
        kernel->route_writes += !writes[i].error;
    }
}

static void dump(struct model_kernel *kernel, struct fib *fib, enum fib_dump what)
{
    fib_dump_begin(fib, what);
    FOR_EACH_SLOT(netdev, each, kernel->links)
        fib_observe_link(fib, each, false);
    FOR_EACH_SLOT(model_nexthop, each, kernel->nexthops)
        if (each->object.id)
            fib_observe_nexthop(fib, &each->object, false);
    FOR_EACH_SLOT(model_route, each, kernel->routes)
        if (each->route.protocol && what == FIB_DUMP_ALL)
            fib_observe_route(fib, &each->route, false);
    fib_dump_end(fib, true);
}

bool model_step(struct model_kernel *kernel, struct fib *fib, size_t budget)
{
    if (fib_wanted_dump(fib))
        dump(kernel, fib, fib_wanted_dump(fib));
    else if (fib_has_work(fib))
        fib_plan(fib, &(struct fib_writer){write_nexthop, write_routes, kernel}, budget);
    else
        return false;
    return true;
}

size_t model_settle(struct model_kernel *kernel, struct fib *fib)
{
    size_t before = kernel->writes;

    for (int steps = 0; model_step(kernel, fib, 16); steps++)
        assert_true(steps < 10000);
    assert_true(fib_is_settled(fib));
    return kernel->writes - before;
}
