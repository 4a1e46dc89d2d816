/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/interfaces/view.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/log.h"
#include "util/problem.h"

enum {
    MONITOR_BUFFER_SIZE = 4 << 20,
    RELOAD_RETRY_MS = 1000,
};

struct address_key link_view_address_key(int ifindex, const struct ipprefix *address)
{
    struct address_key key;

    (void)snprintf(key.text, sizeof key.text, "%d %s", ifindex,
                   address ? ipprefix_format(address).text : "");
    return key;
}

static void on_link(const struct netdev *dev, bool deleted, void *context)
{
    struct link_view *view = context;

    link_table_update(dev, deleted, view->links);
    alarm_set_within(&view->notice, 0);
}

static void on_address(const struct ifaddr_entry *address, bool deleted, void *context)
{
    struct link_view *view = context;
    struct address_key key = link_view_address_key(address->ifindex, &address->prefix);

    free(strmap_remove(&view->addresses, key.text));
    if (!deleted) {
        struct ifaddr_entry *copy = xmalloc(sizeof *copy);

        *copy = *address;
        *strmap_slot(&view->addresses, key.text) = copy;
    }
    alarm_set_within(&view->notice, 0);
}

static struct kernel_observer observer_of(struct link_view *view)
{
    return (struct kernel_observer){.link = on_link, .address = on_address, .context = view};
}

static int dump_addresses(struct netlink *route, void *view)
{
    return ifaddr_dump(route, on_address, view);
}

static int load(struct link_view *view)
{
    int error = link_table_load(view->links, view->route);

    if (error)
        return error;
    strmap_clear(&view->addresses, free);
    error = netlink_repeat_dump(view->route, dump_addresses, view);
    return error == -EAGAIN ? 0 : error;
}

void link_view_refresh(struct link_view *view)
{
    const struct kernel_observer observer = observer_of(view);

    if (kernel_events_drain(view->monitor, &observer) == 0 && !view->is_out_of_step)
        return;

    int error = load(view);
    if (error && !view->is_out_of_step)
        log_error("cannot read the devices and their addresses: %s", strerror(-error));
    view->is_out_of_step = error;
    alarm_set_within(&view->notice, error ? RELOAD_RETRY_MS : 0);
}

void link_view_reread(struct link_view *view, const char *name)
{
    struct netdev dev;

    link_view_refresh(view);
    if (netdev_get_by_name(view->route, name, &dev) == 0)
        on_link(&dev, false, view);
}

static void on_readable(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    link_view_refresh(watcher->data);
}

static void on_notice(void *context)
{
    struct link_view *view = context;

    link_view_refresh(view);
    if (!view->is_out_of_step)
        view->changed(view->context);
}

int link_view_open(struct link_view *view, struct ev_loop *loop, struct owner_mark mark,
                   void (*changed)(void *context), void *context)
{
    const struct kernel_observer observer = observer_of(view);

    *view = (struct link_view){
        .mark = mark,
        .links = link_table_new(),
        .changed = changed,
        .context = context,
    };
    alarm_init(&view->notice, loop, on_notice, view);

    int error = netlink_open(NETLINK_ROUTE, &view->route);
    if (!error)
        error = kernel_events_open(&observer, MONITOR_BUFFER_SIZE, &view->monitor);
    if (error)
        return error;
    ev_io_init(&view->readable, on_readable, netlink_fd(view->monitor), EV_READ);
    view->readable.data = view;
    ev_io_start(loop, &view->readable);
    return load(view);
}

void link_view_close(struct link_view *view)
{
    if (!view->links)
        return;
    ev_io_stop(view->notice.loop, &view->readable);
    alarm_cancel(&view->notice);
    netlink_close(view->monitor);
    netlink_close(view->route);
    link_table_free(view->links);
    strmap_clear(&view->addresses, free);
    strmap_clear(&view->problems, free);
    strmap_clear(&view->old_problems, free);
}

bool link_view_find(const struct link_view *view, const char *name, struct netdev *dev)
{
    const struct netdev *found = link_table_by_name(view->links, name);

    if (found)
        *dev = *found;
    return found;
}

bool link_view_is_ours(const struct link_view *view, const struct netdev *dev)
{
    return strcmp(dev->alias, view->mark.alias) == 0;
}

void link_view_begin_pass(struct link_view *view)
{
    strmap_clear(&view->old_problems, free);
    view->old_problems = view->problems;
    view->problems = (struct strmap){0};
}

void link_view_report(struct link_view *view, const char *name, const char *format, ...)
{
    const char *old = strmap_get(&view->old_problems, name);
    struct problem problem;
    va_list arguments;

    if (strmap_get(&view->problems, name))
        return; /* The first is the likely cause of the others. */
    va_start(arguments, format);
    (void)vsnprintf(problem.text, sizeof problem.text, format, arguments);
    va_end(arguments);
    if (!old || strcmp(old, problem.text) != 0)
        log_warning("%s: %s", name, problem.text);
    *strmap_slot(&view->problems, name) = xstrdup(problem.text);
}

bool link_view_wrote(struct link_view *view, const char *name, int error, const char *action, ...)
{
    struct problem what;
    va_list arguments;

    va_start(arguments, action);
    (void)vsnprintf(what.text, sizeof what.text, action, arguments);
    va_end(arguments);
    if (error) {
        link_view_report(view, name, "cannot %s: %s", what.text, strerror(-error));
        return false;
    }
    log_debug("%s: %s", name, what.text);
    view->writes++;
    return true;
}
