/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/chip/chip.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kernel/netns.h"
#include "switchagent/chip/host_ports.h"
#include "switchagent/chip/lags.h"
#include "util/alloc.h"
#include "util/log.h"

struct chip {
    struct link_view view;
    struct link_view host_view;
    struct chip_lags lags;
    struct host_ports ports;
};

/* Hash policy 1 adds the TCP and UDP ports to the ECMP hash, as a chip does. */
static void turn_forwarding_on(int netns)
{
    static const char *const names[] = {"ipv4/ip_forward", "ipv6/conf/all/forwarding",
                                        "ipv4/fib_multipath_hash_policy",
                                        "ipv6/fib_multipath_hash_policy"};

    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        int result = netns_set_sysctl(netns, names[i], "1");

        if (result < 0)
            log_warning("cannot set the chip's net/%s: %s", names[i], strerror(-result));
    }
}

/* Opens the chip's view with the same settings as the host's. */
static int open_in_chip(void *context)
{
    struct chip *chip = context;
    const struct link_view *host = &chip->host_view;

    (void)teamdrv_open(&chip->lags.driver); /* If this fails, each LAG reports it. */
    return link_view_open(&chip->view, host->notice.loop, host->mark, host->changed, host->context);
}

int chip_open(struct ev_loop *loop, int netns, struct owner_mark mark,
              void (*changed)(void *context), void *context, struct chip **result)
{
    struct chip *chip = xcalloc(1, sizeof *chip);
    int own = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
    int error = own < 0 ? -errno : link_view_open(&chip->host_view, loop, mark, changed, context);

    chip->lags.view = &chip->view;
    chip->ports = (struct host_ports){&chip->view, &chip->host_view, own, {0}};
    if (!error)
        error = netns_call(netns, open_in_chip, chip);
    if (error) {
        chip_close(chip);
        return error;
    }
    turn_forwarding_on(netns);
    *result = chip;
    return 0;
}

void chip_close(struct chip *chip)
{
    if (!chip)
        return;
    if (chip->ports.host_namespace >= 0)
        close(chip->ports.host_namespace);
    if (chip->lags.driver)
        teamdrv_close(chip->lags.driver);
    strmap_clear(&chip->lags.written, free);
    strmap_clear(&chip->ports.written, free);
    link_view_close(&chip->view);
    link_view_close(&chip->host_view);
    free(chip);
}

void chip_apply(struct chip *chip, const struct chip_config *config, bool may_remove)
{
    link_view_refresh(&chip->view);
    link_view_refresh(&chip->host_view);
    link_view_begin_pass(&chip->view);
    link_view_begin_pass(&chip->host_view);
    if (may_remove) {
        chip_lags_release_members(&chip->lags, config);
        host_ports_prune(&chip->ports, config);
    }
    chip_lags_apply(&chip->lags, config);
    host_ports_apply(&chip->ports, config);
}

void chip_prune(struct chip *chip, const struct chip_config *config)
{
    chip_lags_prune(&chip->lags, config);
}

int chip_check(const struct chip *chip, struct problem *problem)
{
    static const char *const known[] = {CHIP_ALIAS, CHIP_LAG_ALIAS, CHIP_HOST_ALIAS, NULL};

    FOR_EACH_LINK(dev, chip->view.links) {
        if (text_starts_with(dev->alias, CHIP_ALIAS "-") && !text_is_one_of(dev->alias, known))
            return problem_set(problem, -EINVAL, "another version has made %s, as \"%s\"",
                               dev->name, dev->alias);
        if (strcmp(dev->alias, CHIP_LAG_ALIAS) == 0 && !chip_lag_is_usable(&chip->lags, dev))
            return problem_set(problem, -EINVAL, "%s is not a load-balancing team", dev->name);
    }
    return 0;
}

void chip_clear(struct chip *chip)
{
    struct link_view *view = &chip->view;

    host_ports_prune(&chip->ports, &(struct chip_config){0});
    FOR_EACH_LINK(dev, view->links)
        if (text_starts_with(dev->alias, CHIP_ALIAS "-"))
            link_view_wrote(view, dev->name, netdev_delete(view->route, dev->ifindex), "delete it");
    link_view_refresh(view);
}

const struct link_view *chip_lag_view(const struct chip *chip)
{
    return &chip->view;
}

const struct link_view *chip_host_view(const struct chip *chip)
{
    return &chip->host_view;
}
