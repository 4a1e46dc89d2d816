/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/virtual_link.h"

#include <linux/rtnetlink.h>
#include <linux/veth.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "util/alloc.h"

static const char *const kind_names[] = {
    [LINK_DUMMY] = "dummy",
    [LINK_TEAM] = "team",
    [LINK_VETH] = "veth",
    [LINK_VRF] = "vrf",
};

static void put_header_and_name(struct nl_msg *request, const char *name)
{
    nlmsg_append(request, &(struct ifinfomsg){0}, sizeof(struct ifinfomsg), NLMSG_ALIGNTO);
    nla_put_string(request, IFLA_IFNAME, name);
}

static void put_address(struct nl_msg *request, const struct mac *address)
{
    if (!mac_is_zero(address))
        nla_put(request, IFLA_ADDRESS, MAC_SIZE, address->bytes);
}

static void put_settings(struct nl_msg *request, const struct virtual_link *link)
{
    struct nlattr *settings = nla_nest_start(request, IFLA_INFO_DATA);

    if (link->kind == LINK_VRF) {
        nla_put_u32(request, IFLA_VRF_TABLE, link->vrf_table);
    } else {
        struct nlattr *peer = nla_nest_start(request, VETH_INFO_PEER);

        put_header_and_name(request, link->peer_name);
        put_address(request, &link->address);
        nla_put_u32(request, IFLA_NET_NS_FD, (uint32_t)link->peer_namespace);
        nla_nest_end(request, peer);
    }
    nla_nest_end(request, settings);
}

/* The kernel ignores an alias in a request to create, so that takes a second request. */
int virtual_link_create(struct netlink *route, const struct virtual_link *link)
{
    struct nl_msg *create = must_exist(nlmsg_alloc_simple(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL));
    struct nl_msg *mark = must_exist(nlmsg_alloc_simple(RTM_SETLINK, 0));

    put_header_and_name(create, link->name);
    if (link->kind != LINK_VETH)
        put_address(create, &link->address);
    struct nlattr *info = nla_nest_start(create, IFLA_LINKINFO);
    nla_put_string(create, IFLA_INFO_KIND, kind_names[link->kind]);
    if (link->kind == LINK_VRF || link->kind == LINK_VETH)
        put_settings(create, link);
    nla_nest_end(create, info);

    put_header_and_name(mark, link->name);
    nla_put_string(mark, IFLA_IFALIAS, link->alias);
    return netlink_request_pair(route, create, mark);
}
