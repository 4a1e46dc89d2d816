/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/device.h"

#include <string.h>

#include "util/managed.h"

/* What orchagent gives a LAG that has no such field. */
#define DEFAULT_TPID       "0x8100"
#define DEFAULT_LEARN_MODE "hardware"

static const char *published(const struct portchannel *lag, enum source source, const char *field)
{
    return fields_get(sonicdb_client_entry(lag->context->db, source, lag->name), field);
}

static const struct mac *system_mac(const struct portchannel *lag)
{
    return lag->settings.system_mac == SYSTEM_MAC_GIVEN ? &lag->settings.mac
                                                        : &lag->context->device_mac;
}

/* Without system_mac the address is not ours, as MC-LAG sets it too; but we undo what we did. */
static bool owns_address(const struct portchannel *lag)
{
    return lag->settings.system_mac != SYSTEM_MAC_UNSET || (lag->dropped & SETTING_SYSTEM_MAC) ||
           published(lag, APPL_LAGS, "system_mac");
}

static void check(const struct portchannel *lag, const char *what, int error)
{
    if (error)
        log_error("%s: cannot set the %s: %s", lag->name, what, strerror(-error));
}

void device_apply(struct portchannel *lag, const struct netdev *dev)
{
    const struct lag_settings *settings = &lag->settings;
    const struct hwaddr addr = hwaddr_from_mac(system_mac(lag));
    struct netlink *route = lag->context->route;
    unsigned due = lag->unapplied & settings->known;

    if (!is_portchannel_name(lag->name) && !*dev->alias)
        check(lag, "alias", netdev_set_alias(route, dev->ifindex, MANAGED_ALIAS));
    if ((due & SETTING_SYSTEM_MAC) && owns_address(lag) && !hwaddr_equal(&addr, &dev->addr))
        check(lag, "address", netdev_set_addr(route, dev->ifindex, &addr));
    if ((due & SETTING_MTU) && settings->mtu != dev->mtu)
        check(lag, "MTU", netdev_set_mtu(route, dev->ifindex, settings->mtu));
    if ((due & SETTING_ADMIN_STATUS) && settings->admin_up != dev->admin_up)
        check(lag, "admin state", netdev_set_admin(route, dev->ifindex, settings->admin_up));
    lag->unapplied = 0;
    lag->dropped &= ~SETTING_SYSTEM_MAC;
}

/* A value that someone else has given the field stands, until ours is set anew. */
static bool needs_writing(const struct portchannel *lag, const char *value, const char *visible)
{
    return value ? !visible || lag->unpublished : visible != NULL;
}

/*
 * The consumer would not notice a field that merely vanished. So one that is no longer configured
 * first gets its default, and is removed once the consumer has taken that.
 */
static void publish_field(struct portchannel *lag, const char *field, const char *value,
                          const char *default_value)
{
    const char *visible = published(lag, APPL_LAGS, field);

    if (!needs_writing(lag, value, visible))
        return;
    if (!value && strcmp(visible, default_value) != 0)
        value = default_value;
    outbox_put(&lag->context->outbox, OUTBOX_APPL_LAG, lag->name, field, value);
}

static void publish_system_mac(struct portchannel *lag)
{
    const struct hwaddr_text mac = mac_format(system_mac(lag));
    const char *value = lag->settings.system_mac != SYSTEM_MAC_UNSET ? mac.text : NULL;

    publish_field(lag, "system_mac", value, mac.text);
    if (needs_writing(lag, value, published(lag, STATE_LAGS, "system_mac")))
        outbox_put(&lag->context->outbox, OUTBOX_STATE_LAG, lag->name, "system_mac", value);
}

void device_publish(struct portchannel *lag)
{
    const struct lag_settings *settings = &lag->settings;

    if (!lag->unpublished && !lag->unconfirmed)
        return;
    if (settings->known & SETTING_TPID)
        publish_field(lag, "tpid", settings->tpid, DEFAULT_TPID);
    if (settings->known & SETTING_SYSTEM_MAC)
        publish_system_mac(lag);

    /* MC-LAG writes learn_mode too, so only a value that we saw being removed is undone. */
    if (settings->learn_mode || !published(lag, APPL_LAGS, "learn_mode"))
        lag->dropped &= ~SETTING_LEARN_MODE;
    if (settings->learn_mode || (lag->dropped & SETTING_LEARN_MODE))
        publish_field(lag, "learn_mode", settings->learn_mode, DEFAULT_LEARN_MODE);
    lag->unpublished = false;
    lag->unconfirmed = false;
}
