/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/netdev.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if.h>
#include <linux/if_arp.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <string.h>

#include "util/alloc.h"

#define TEAM_KIND "team"

struct listener {
    netdev_handler *handler;
    void *context;
};

/* A number among the settings of one kind of device, or 0. */
static uint32_t setting_of(const struct nlattr *info, const char *kind_name, int type)
{
    const struct nlattr *kind = nla_find(nla_data(info), nla_len(info), IFLA_INFO_KIND);
    const struct nlattr *data = nla_find(nla_data(info), nla_len(info), IFLA_INFO_DATA);

    if (!kind || !data || nla_strcmp(kind, kind_name) != 0)
        return 0;
    const struct nlattr *setting = nla_find(nla_data(data), nla_len(data), type);
    return setting ? nla_get_u32(setting) : 0;
}

static void read_attribute(struct netdev *dev, struct nlattr *attribute)
{
    const struct nlattr *kind = NULL;

    switch (nla_type(attribute)) {
    case IFLA_IFNAME:
        nla_strlcpy(dev->name, attribute, sizeof dev->name);
        break;
    case IFLA_IFALIAS:
        nla_strlcpy(dev->alias, attribute, sizeof dev->alias);
        break;
    case IFLA_ADDRESS:
        dev->addr.size = (uint8_t)nla_memcpy(dev->addr.bytes, attribute, HWADDR_MAX_SIZE);
        break;
    case IFLA_MASTER:
        dev->master = (int)nla_get_u32(attribute);
        break;
    case IFLA_MTU:
        dev->mtu = nla_get_u32(attribute);
        break;
    case IFLA_CARRIER:
        dev->carrier = nla_get_u8(attribute);
        break;
    case IFLA_CARRIER_CHANGES:
        dev->carrier_changes = nla_get_u32(attribute);
        break;
    case IFLA_LINKINFO:
        kind = nla_find(nla_data(attribute), nla_len(attribute), IFLA_INFO_KIND);
        dev->is_team = kind && nla_strcmp(kind, TEAM_KIND) == 0;
        dev->vrf_table = setting_of(attribute, "vrf", IFLA_VRF_TABLE);
        dev->vni = setting_of(attribute, "vxlan", IFLA_VXLAN_ID);
        break;
    default:
        break;
    }
}

bool netdev_decode(struct nlmsghdr *message, struct netdev *dev)
{
    const struct ifinfomsg *header = nlmsg_data(message);
    struct nlattr *attribute = NULL;
    int left = 0;

    /* A bridge reports its ports as AF_BRIDGE links, and "deletes" one that merely leaves it. */
    if ((message->nlmsg_type != RTM_NEWLINK && message->nlmsg_type != RTM_DELLINK) ||
        !nlmsg_valid_hdr(message, sizeof *header) || header->ifi_family != AF_UNSPEC)
        return false;

    *dev = (struct netdev){
        .ifindex = header->ifi_index,
        .is_ethernet = header->ifi_type == ARPHRD_ETHER,
        .admin_up = header->ifi_flags & IFF_UP,
        .lower_up = header->ifi_flags & IFF_LOWER_UP,
    };
    nlmsg_for_each_attr(attribute, message, sizeof *header, left)
        read_attribute(dev, attribute);
    return *dev->name; /* Wireless events come as link messages that describe nothing else. */
}

static void on_link_message(struct nlmsghdr *message, void *context)
{
    const struct listener *listener = context;
    struct netdev dev;

    if (netdev_decode(message, &dev))
        listener->handler(&dev, message->nlmsg_type == RTM_DELLINK, listener->context);
}

static struct nl_msg *new_request(int type, int flags, struct ifinfomsg header)
{
    struct nl_msg *request = must_exist(nlmsg_alloc_simple(type, flags));

    nlmsg_append(request, &header, sizeof header, NLMSG_ALIGNTO);
    return request;
}

static struct nl_msg *new_get_request(int flags, int ifindex)
{
    struct nl_msg *request =
        new_request(RTM_GETLINK, flags, (struct ifinfomsg){.ifi_index = ifindex});

    nla_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
    return request;
}

static void put_team_kind(struct nl_msg *request)
{
    struct nlattr *info = nla_nest_start(request, IFLA_LINKINFO);

    nla_put_string(request, IFLA_INFO_KIND, TEAM_KIND);
    nla_nest_end(request, info);
}

static void copy_netdev(const struct netdev *dev, bool deleted UNUSED, void *context)
{
    *(struct netdev *)context = *dev;
}

int netdev_get(struct netlink *route, int ifindex, struct netdev *dev)
{
    struct listener listener = {copy_netdev, dev};

    return netlink_request(route, new_get_request(0, ifindex), on_link_message, &listener);
}

int netdev_get_by_name(struct netlink *route, const char *name, struct netdev *dev)
{
    struct listener listener = {copy_netdev, dev};

    if (!ifname_is_valid(name))
        return -ENODEV;
    struct nl_msg *request = new_get_request(0, 0);
    nla_put_string(request, IFLA_IFNAME, name);
    return netlink_request(route, request, on_link_message, &listener);
}

/* The kernel ignores a filter by kind until that driver is loaded. */
static void pass_teams(const struct netdev *dev, bool deleted, void *context)
{
    const struct listener *listener = context;

    if (dev->is_team)
        listener->handler(dev, deleted, listener->context);
}

int netdev_dump(struct netlink *route, bool only_teams, netdev_handler *handler, void *context)
{
    struct listener all = {handler, context};
    struct listener teams = {pass_teams, &all};
    struct nl_msg *request = new_get_request(NLM_F_DUMP, 0);

    if (only_teams)
        put_team_kind(request);
    return netlink_request(route, request, on_link_message, only_teams ? &teams : &all);
}

int netdev_create_team(struct netlink *route, const char *name, const struct mac *address)
{
    struct nl_msg *request =
        new_request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, (struct ifinfomsg){0});

    nla_put_string(request, IFLA_IFNAME, name);
    nla_put(request, IFLA_ADDRESS, MAC_SIZE, address->bytes);
    put_team_kind(request);
    return netlink_request(route, request, NULL, NULL);
}

int netdev_delete(struct netlink *route, int ifindex)
{
    struct nl_msg *request = new_request(RTM_DELLINK, 0, (struct ifinfomsg){.ifi_index = ifindex});

    return netlink_request(route, request, NULL, NULL);
}

static int set_attribute(struct netlink *route, int ifindex, int type, const void *value,
                         size_t size)
{
    struct nl_msg *request = new_request(RTM_SETLINK, 0, (struct ifinfomsg){.ifi_index = ifindex});

    nla_put(request, type, (int)size, value);
    return netlink_request(route, request, NULL, NULL);
}

int netdev_set_master(struct netlink *route, int ifindex, int master)
{
    return set_attribute(route, ifindex, IFLA_MASTER, &master, sizeof master);
}

/* Most kernels apply a request's flags and then its master. Early releases of 6.1 do the reverse,
 * and so refuse a device that is up, and take down one that they have just enslaved. */
int netdev_enslave(struct netlink *route, int ifindex, int master)
{
    struct nl_msg *request =
        new_request(RTM_SETLINK, 0, (struct ifinfomsg){.ifi_index = ifindex, .ifi_change = IFF_UP});

    nla_put_u32(request, IFLA_MASTER, (uint32_t)master);
    int error = netlink_request(route, request, NULL, NULL);
    if (error == -EBUSY && netdev_set_admin(route, ifindex, false) == 0)
        error = netdev_set_master(route, ifindex, master);
    return error ? error : netdev_set_admin(route, ifindex, true);
}

int netdev_set_alias(struct netlink *route, int ifindex, const char *alias)
{
    return set_attribute(route, ifindex, IFLA_IFALIAS, alias, strlen(alias));
}

int netdev_set_carrier(struct netlink *route, int ifindex, bool on)
{
    const uint8_t value = on;

    return set_attribute(route, ifindex, IFLA_CARRIER, &value, sizeof value);
}

int netdev_stop_link_local_address(struct netlink *route, int ifindex)
{
    struct nl_msg *request = new_request(RTM_SETLINK, 0, (struct ifinfomsg){.ifi_index = ifindex});
    struct nlattr *families = nla_nest_start(request, IFLA_AF_SPEC);
    struct nlattr *ipv6 = nla_nest_start(request, AF_INET6);

    nla_put_u8(request, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
    nla_nest_end(request, ipv6);
    nla_nest_end(request, families);
    return netlink_request(route, request, NULL, NULL);
}

int netdev_set_mtu(struct netlink *route, int ifindex, uint32_t mtu)
{
    return set_attribute(route, ifindex, IFLA_MTU, &mtu, sizeof mtu);
}

int netdev_set_addr(struct netlink *route, int ifindex, const struct hwaddr *addr)
{
    return set_attribute(route, ifindex, IFLA_ADDRESS, addr->bytes, addr->size);
}

int netdev_set_admin(struct netlink *route, int ifindex, bool up)
{
    const struct ifinfomsg header = {
        .ifi_index = ifindex,
        .ifi_flags = up ? IFF_UP : 0,
        .ifi_change = IFF_UP,
    };

    return netlink_request(route, new_request(RTM_SETLINK, 0, header), NULL, NULL);
}

int netdev_monitor_open(int team, int buffer_size, struct netlink **monitor)
{
    /* Accepts a message about the team, or one whose IFLA_MASTER is the team. BPF loads are
     * big-endian, while netlink is in host order. */
    const uint32_t wanted = htonl((uint32_t)team);
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, NLMSG_HDRLEN + offsetof(struct ifinfomsg, ifi_index)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, wanted, 7, 0),
        BPF_STMT(BPF_LD | BPF_IMM, NLMSG_SPACE(sizeof(struct ifinfomsg))),
        BPF_STMT(BPF_LDX | BPF_IMM, IFLA_MASTER),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_NLATTR)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0, 4, 0),
        BPF_STMT(BPF_MISC | BPF_TAX, 0),
        BPF_STMT(BPF_LD | BPF_W | BPF_IND, NLA_HDRLEN),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, wanted, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog filter = {ARRAY_SIZE(code), code};

    return netlink_open_monitor(NETLINK_ROUTE, RTNLGRP_LINK, team ? &filter : NULL, buffer_size,
                                monitor);
}

int netdev_monitor_drain(struct netlink *monitor, netdev_handler *handler, void *context)
{
    struct listener listener = {handler, context};

    return netlink_drain(monitor, on_link_message, &listener);
}
