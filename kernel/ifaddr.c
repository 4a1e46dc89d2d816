/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/ifaddr.h"

#include <linux/ip.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "util/alloc.h"

struct listener {
    ifaddr_handler *handler;
    void *context;
};

bool ifaddr_decode(struct nlmsghdr *message, struct ifaddr_entry *address)
{
    const struct ifaddrmsg *header = nlmsg_data(message);

    if ((message->nlmsg_type != RTM_NEWADDR && message->nlmsg_type != RTM_DELADDR) ||
        !nlmsg_valid_hdr(message, sizeof *header))
        return false;
    /* On a point-to-point link IFA_ADDRESS is the peer's. */
    const struct nlattr *own = nlmsg_find_attr(message, sizeof *header, IFA_LOCAL);
    if (!own)
        own = nlmsg_find_attr(message, sizeof *header, IFA_ADDRESS);
    if (!own)
        return false;
    const struct nlattr *protocol = nlmsg_find_attr(message, sizeof *header, IFA_PROTO);
    *address = (struct ifaddr_entry){
        .ifindex = (int)header->ifa_index,
        .prefix = {ipaddr_from_bytes(nla_data(own), (size_t)nla_len(own)), header->ifa_prefixlen},
        .tentative = header->ifa_flags & IFA_F_TENTATIVE,
        .protocol = protocol ? nla_get_u8(protocol) : 0,
    };
    return ipaddr_family(&address->prefix.address) == header->ifa_family;
}

static void on_message(struct nlmsghdr *message, void *context)
{
    const struct listener *listener = context;
    struct ifaddr_entry address;

    if (ifaddr_decode(message, &address))
        listener->handler(&address, false, listener->context);
}

int ifaddr_dump(struct netlink *route, ifaddr_handler *handler, void *context)
{
    struct listener listener = {handler, context};
    struct nl_msg *request = must_exist(nlmsg_alloc_simple(RTM_GETADDR, NLM_F_DUMP));

    nlmsg_append(request, &(struct ifaddrmsg){0}, sizeof(struct ifaddrmsg), NLMSG_ALIGNTO);
    return netlink_request(route, request, on_message, &listener);
}

static int change(struct netlink *route, int type, int flags, const struct ifaddr_entry *address)
{
    const struct ipaddr *own = &address->prefix.address;
    struct nl_msg *request = must_exist(nlmsg_alloc_simple(type, flags));
    struct ifaddrmsg header = {
        .ifa_family = ipaddr_family(own),
        .ifa_prefixlen = address->prefix.length,
        .ifa_index = (uint32_t)address->ifindex,
    };

    nlmsg_append(request, &header, sizeof header, NLMSG_ALIGNTO);
    nla_put(request, IFA_LOCAL, (int)ipaddr_size(own), own->bytes);
    nla_put(request, IFA_ADDRESS, (int)ipaddr_size(own), own->bytes);
    nla_put_u8(request, IFA_PROTO, address->protocol);
    return netlink_request(route, request, NULL, NULL);
}

int ifaddr_add(struct netlink *route, const struct ifaddr_entry *address)
{
    return change(route, RTM_NEWADDR, NLM_F_CREATE | NLM_F_EXCL, address);
}

int ifaddr_delete(struct netlink *route, const struct ifaddr_entry *address)
{
    return change(route, RTM_DELADDR, 0, address);
}

int ifaddr_promote_secondaries(struct netlink *route, int ifindex)
{
    struct nl_msg *request = must_exist(nlmsg_alloc_simple(RTM_SETLINK, 0));
    struct ifinfomsg header = {.ifi_index = ifindex};

    nlmsg_append(request, &header, sizeof header, NLMSG_ALIGNTO);
    struct nlattr *families = nla_nest_start(request, IFLA_AF_SPEC);
    struct nlattr *ipv4 = nla_nest_start(request, AF_INET);
    struct nlattr *settings = nla_nest_start(request, IFLA_INET_CONF);
    nla_put_u32(request, IPV4_DEVCONF_PROMOTE_SECONDARIES, 1);
    nla_nest_end(request, settings);
    nla_nest_end(request, ipv4);
    nla_nest_end(request, families);
    return netlink_request(route, request, NULL, NULL);
}
