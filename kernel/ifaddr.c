#include "kernel/ifaddr.h"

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
    *address = (struct ifaddr_entry){
        .ifindex = (int)header->ifa_index,
        .prefix = {ipaddr_from_bytes(nla_data(own), (size_t)nla_len(own)), header->ifa_prefixlen},
        .tentative = header->ifa_flags & IFA_F_TENTATIVE,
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
