/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/interfaces/interfaces.h"

#include <stdlib.h>

#include "fib/fib.h"
#include "switchagent/interfaces/addresses.h"
#include "switchagent/interfaces/links.h"
#include "util/alloc.h"

static const struct owner_mark config_file_mark = {.alias = "switchagent",
                                                   .protocol = FIB_PROTOCOL_CONFIG};

struct interfaces {
    struct link_view view;
    struct interface_config *config;
    struct strmap configured; /* From a port's name to the ifindex that has its settings. */
    void (*changed)(void *context);
    void *context;
};

static void apply_settings_once(struct interfaces *interfaces, const struct netdev *dev,
                                const struct port_config *port)
{
    struct link_view *view = &interfaces->view;
    int *configured = strmap_get(&interfaces->configured, dev->name);

    if (configured && *configured == dev->ifindex)
        return;
    links_apply_settings(view, dev, port);
    if (strmap_get(&view->problems, dev->name))
        return;
    if (!configured) {
        configured = xmalloc(sizeof *configured);
        *strmap_slot(&interfaces->configured, dev->name) = configured;
    }
    *configured = dev->ifindex;
}

static void apply_port(struct interfaces *interfaces, const char *name,
                       const struct port_config *port)
{
    struct link_view *view = &interfaces->view;
    uint64_t writes = view->writes;
    struct netdev dev;

    if (port->is_loopback)
        links_make_loopback(view, name);
    if (!link_view_find(view, name, &dev)) {
        link_view_report(view, name, "waits for a device of this name");
        free(strmap_remove(&interfaces->configured, name));
        return;
    }
    apply_settings_once(interfaces, &dev, port);
    if (!links_join_vrf(view, interfaces->config, &dev, port))
        return;
    /* A port goes down to change its VRF, and the kernel then removes its IPv6 addresses. */
    if (view->writes != writes)
        link_view_reread(view, name);
    addresses_add_missing(view, &dev, port);
}

static void apply(struct interfaces *interfaces)
{
    link_view_begin_pass(&interfaces->view);
    links_make_vrfs(&interfaces->view, interfaces->config);
    FOR_EACH_KEY(each, &interfaces->config->ports)
        apply_port(interfaces, each.key, each.value);
    link_view_refresh(&interfaces->view);
}

static void on_kernel_changed(void *context)
{
    struct interfaces *interfaces = context;

    apply(interfaces);
    if (interfaces->changed)
        interfaces->changed(interfaces->context);
}

int interfaces_open_as(struct ev_loop *loop, struct owner_mark mark, void (*changed)(void *context),
                       void *context, struct interfaces **interfaces)
{
    struct interfaces *opened = xcalloc(1, sizeof *opened);
    int error = link_view_open(&opened->view, loop, mark, on_kernel_changed, opened);

    if (error) {
        interfaces_close(opened);
        return error;
    }
    opened->config = interface_config_new();
    opened->changed = changed;
    opened->context = context;
    *interfaces = opened;
    return 0;
}

int interfaces_open(struct ev_loop *loop, struct interfaces **interfaces)
{
    return interfaces_open_as(loop, config_file_mark, NULL, NULL, interfaces);
}

void interfaces_close(struct interfaces *interfaces)
{
    if (!interfaces)
        return;
    link_view_close(&interfaces->view);
    interface_config_free(interfaces->config);
    strmap_clear(&interfaces->configured, free);
    free(interfaces);
}

void interfaces_configure(struct interfaces *interfaces, struct interface_config *config)
{
    interface_config_free(interfaces->config);
    interfaces->config = config;
    strmap_clear(&interfaces->configured, free);
    link_view_refresh(&interfaces->view);
    apply(interfaces);
}

void interfaces_prune(struct interfaces *interfaces)
{
    link_view_refresh(&interfaces->view);
    addresses_prune(&interfaces->view, interfaces->config);
    links_prune(&interfaces->view, interfaces->config);
    link_view_refresh(&interfaces->view);
}

const struct link_view *interfaces_view(const struct interfaces *interfaces)
{
    return &interfaces->view;
}
