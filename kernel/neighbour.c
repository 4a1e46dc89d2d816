/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/neighbour.h"

#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "util/alloc.h"

static const uint16_t kernel_states[] = {
    [NEIGHBOUR_NONE] = NUD_NONE,           [NEIGHBOUR_INCOMPLETE] = NUD_INCOMPLETE,
    [NEIGHBOUR_REACHABLE] = NUD_REACHABLE, [NEIGHBOUR_STALE] = NUD_STALE,
    [NEIGHBOUR_DELAY] = NUD_DELAY,         [NEIGHBOUR_PROBE] = NUD_PROBE,
    [NEIGHBOUR_FAILED] = NUD_FAILED,       [NEIGHBOUR_NOARP] = NUD_NOARP,
    [NEIGHBOUR_PERMANENT] = NUD_PERMANENT,
};

struct listener {
    neighbour_handler *handler;
    void *context;
};

bool neighbour_decode(struct nlmsghdr *message, struct neighbour *neighbour)
{
    const struct ndmsg *header = nlmsg_data(message);
    struct nlattr *attribute = NULL;
    int left = 0;

    if ((message->nlmsg_type != RTM_NEWNEIGH && message->nlmsg_type != RTM_DELNEIGH) ||
        !nlmsg_valid_hdr(message, sizeof *header) || header->ndm_flags & NTF_PROXY)
        return false;
    *neighbour = (struct neighbour){
        .ifindex = header->ndm_ifindex,
        .is_of_bridge = header->ndm_family == AF_BRIDGE,
        .externally_learned = header->ndm_flags & NTF_EXT_LEARNED,
    };
    for (size_t state = 0; state < ARRAY_SIZE(kernel_states); state++)
        if (header->ndm_state & kernel_states[state])
            neighbour->state = (enum neighbour_state)state;
    nlmsg_for_each_attr(attribute, message, sizeof *header, left) {
        if (nla_type(attribute) == NDA_DST)
            neighbour->address = ipaddr_from_bytes(nla_data(attribute), (size_t)nla_len(attribute));
        else if (nla_type(attribute) == NDA_PROTOCOL)
            nla_memcpy(&neighbour->protocol, attribute, sizeof neighbour->protocol);
        else if (nla_type(attribute) == NDA_LLADDR)
            neighbour->lladdr.size =
                (uint8_t)nla_memcpy(neighbour->lladdr.bytes, attribute, HWADDR_MAX_SIZE);
    }
    return neighbour->is_of_bridge ||
           (neighbour->address.version && ipaddr_family(&neighbour->address) == header->ndm_family);
}

static struct nl_msg *new_request(int type, int flags, struct ndmsg header)
{
    struct nl_msg *request = must_exist(nlmsg_alloc_simple(type, flags));

    nlmsg_append(request, &header, sizeof header, NLMSG_ALIGNTO);
    return request;
}

static void on_message(struct nlmsghdr *message, void *context)
{
    const struct listener *listener = context;
    struct neighbour neighbour;

    if (neighbour_decode(message, &neighbour))
        listener->handler(&neighbour, false, listener->context);
}

int neighbour_dump(struct netlink *route, neighbour_handler *handler, void *context)
{
    struct listener listener = {handler, context};

    return netlink_request(route, new_request(RTM_GETNEIGH, NLM_F_DUMP, (struct ndmsg){0}),
                           on_message, &listener);
}

static int change(struct netlink *route, int type, int flags, const struct neighbour *neighbour)
{
    const struct ndmsg header = {
        .ndm_family = ipaddr_family(&neighbour->address),
        .ndm_ifindex = neighbour->ifindex,
        .ndm_state = kernel_states[neighbour->state],
        .ndm_flags = neighbour->externally_learned ? NTF_EXT_LEARNED : 0,
    };
    struct nl_msg *request = new_request(type, flags, header);

    nla_put(request, NDA_DST, (int)ipaddr_size(&neighbour->address), neighbour->address.bytes);
    if (neighbour->lladdr.size)
        nla_put(request, NDA_LLADDR, neighbour->lladdr.size, neighbour->lladdr.bytes);
    if (neighbour->protocol)
        nla_put_u8(request, NDA_PROTOCOL, neighbour->protocol);
    return netlink_request(route, request, NULL, NULL);
}

int neighbour_add(struct netlink *route, const struct neighbour *neighbour)
{
    return change(route, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_EXCL, neighbour);
}

int neighbour_replace(struct netlink *route, const struct neighbour *neighbour)
{
    return change(route, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE, neighbour);
}

int neighbour_delete(struct netlink *route, const struct neighbour *neighbour)
{
    return change(route, RTM_DELNEIGH, 0, neighbour);
}

static void note_state(const struct neighbour *neighbour, bool deleted UNUSED, void *state)
{
    *(enum neighbour_state *)state = neighbour->state;
}

/* The second request would make a permanent entry an ordinary one. */
int neighbour_resolve(struct netlink *route, int ifindex, const struct ipaddr *address)
{
    struct ndmsg header = {.ndm_family = ipaddr_family(address), .ndm_ifindex = ifindex};
    struct nl_msg *request = new_request(RTM_GETNEIGH, 0, header);
    enum neighbour_state state = NEIGHBOUR_NONE;

    nla_put(request, NDA_DST, (int)ipaddr_size(address), address->bytes);
    (void)netlink_request(route, request, on_message, &(struct listener){note_state, &state});
    if (state == NEIGHBOUR_PERMANENT || state == NEIGHBOUR_NOARP)
        return 0;
    header.ndm_flags = NTF_USE;
    request = new_request(RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE, header);
    nla_put(request, NDA_DST, (int)ipaddr_size(address), address->bytes);
    return netlink_request(route, request, NULL, NULL);
}
