/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/route.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "util/cursor.h"
#include "util/macros.h"

/* FRR's own encapsulation for EVPN, which no kernel knows. */
enum {
    ENCAP_FPM_VXLAN = 100,
    FPM_VXLAN_VNI = 0,
    FPM_VXLAN_ROUTER_MAC = 1,
    TUNNEL_ROUTER_MAC = 3,
};

/* Attributes. A fault anywhere is noted in the one flag that a message's parsers share. */

struct attributes {
    struct reader rest;
    bool *is_malformed;
    uint16_t type;
    struct reader value;
};

static struct attributes attributes_in(struct reader bytes, bool *is_malformed)
{
    return (struct attributes){.rest = bytes, .is_malformed = is_malformed};
}

/* Takes what follows a header in a record of `size` bytes, and the padding after it. */
static struct reader read_record(struct reader *rest, size_t size, size_t header_size)
{
    struct reader body = read_slice(rest, size < header_size ? SIZE_MAX : size - header_size);

    read_slice(rest, MIN(RTA_ALIGN(size) - size, rest->left));
    return body;
}

static bool next_attribute(struct attributes *each)
{
    struct rtattr header;

    if (!each->rest.left)
        return false;
    read_bytes(&each->rest, &header, sizeof header);
    each->type = header.rta_type & NLA_TYPE_MASK;
    each->value = read_record(&each->rest, header.rta_len, sizeof header);
    *each->is_malformed |= each->rest.overrun;
    return !each->rest.overrun;
}

static void take_exactly(const struct attributes *attribute, void *out, size_t size)
{
    if (attribute->value.left == size)
        memcpy(out, attribute->value.next, size);
    else
        *attribute->is_malformed = true;
}

static struct ipaddr take_address(struct reader bytes, bool *is_malformed)
{
    struct ipaddr address = ipaddr_from_bytes(bytes.next, bytes.left);

    *is_malformed |= !address.version;
    return address;
}

static struct reader payload_of(const struct nlmsghdr *message)
{
    return (struct reader){.next = (const uint8_t *)(message + 1),
                           .left = message->nlmsg_len - sizeof *message};
}

/* Paths */

static void take_labels(const struct attributes *attribute, struct nexthop *path)
{
    struct reader stack = attribute->value;

    *attribute->is_malformed |= stack.left % 4 || stack.left > sizeof path->labels;
    for (path->label_count = 0; stack.left >= 4 && path->label_count < MAX_LABELS;) {
        uint32_t entry = 0;

        read_bytes(&stack, &entry, sizeof entry);
        path->labels[path->label_count++] = ntohl(entry) >> MPLS_LS_LABEL_SHIFT;
    }
}

/* Its type and its content are two attributes, in either order. */
struct encapsulation {
    uint16_t type;
    struct reader content;
};

static void apply_encapsulation(const struct encapsulation *encapsulation, struct nexthop *path,
                                bool *is_malformed)
{
    uint16_t type = encapsulation->type;
    bool is_tunnel = type == LWTUNNEL_ENCAP_IP || type == LWTUNNEL_ENCAP_IP6;
    uint32_t id[2] = {0};

    if (type != LWTUNNEL_ENCAP_MPLS && type != ENCAP_FPM_VXLAN && !is_tunnel) {
        path->has_other_encapsulation |= type != LWTUNNEL_ENCAP_NONE;
        return;
    }
    for (struct attributes each = attributes_in(encapsulation->content, is_malformed);
         next_attribute(&each);) {
        if (type == LWTUNNEL_ENCAP_MPLS) {
            if (each.type == MPLS_IPTUNNEL_DST)
                take_labels(&each, path);
        } else if (each.type == (is_tunnel ? TUNNEL_ROUTER_MAC : FPM_VXLAN_ROUTER_MAC)) {
            if (each.value.left == MAC_SIZE) /* The kernel has an IP address under this number. */
                take_exactly(&each, &path->router_mac, MAC_SIZE);
        } else if (is_tunnel && each.type == LWTUNNEL_IP_ID) {
            take_exactly(&each, id, sizeof id);
            path->vni = ntohl(id[1]);
        } else if (!is_tunnel && each.type == FPM_VXLAN_VNI && !path->vni) {
            take_exactly(&each, &path->vni, sizeof path->vni);
        }
    }
}

/* For the attributes that a route with one path shares with each path of another. */
static void take_path_attribute(const struct attributes *each, struct nexthop *path,
                                struct encapsulation *encapsulation)
{
    struct reader value = each->value;

    if (each->type == RTA_VIA)
        read_slice(&value, sizeof(struct rtvia));
    if (each->type == RTA_GATEWAY || each->type == RTA_VIA)
        path->gateway = take_address(value, each->is_malformed);
    else if (each->type == RTA_OIF)
        take_exactly(each, &path->ifindex, sizeof path->ifindex);
    else if (each->type == RTA_NEWDST)
        take_labels(each, path);
    else if (each->type == RTA_ENCAP_TYPE)
        take_exactly(each, &encapsulation->type, sizeof encapsulation->type);
    else if (each->type == RTA_ENCAP)
        encapsulation->content = value;
}

static void take_paths(const struct attributes *multipath, struct route *route)
{
    struct reader rest = multipath->value;

    for (route->path_count = 0; rest.left; route->path_count++) {
        struct encapsulation encapsulation = {0};
        struct rtnexthop header;

        read_bytes(&rest, &header, sizeof header);
        struct attributes each = attributes_in(read_record(&rest, header.rtnh_len, sizeof header),
                                               multipath->is_malformed);
        if (route->path_count >= MAX_PATHS)
            continue;
        struct nexthop *path = &route->paths[route->path_count];
        *path = (struct nexthop){.onlink = header.rtnh_flags & RTNH_F_ONLINK,
                                 .ifindex = header.rtnh_ifindex,
                                 .weight = header.rtnh_hops + 1};
        while (next_attribute(&each))
            take_path_attribute(&each, path, &encapsulation);
        apply_encapsulation(&encapsulation, path, each.is_malformed);
    }
    *multipath->is_malformed |= rest.overrun;
}

/* Routes */

static enum route_type type_of(uint8_t kernel_type)
{
    switch (kernel_type) {
    case RTN_UNICAST:
        return ROUTE_UNICAST;
    case RTN_BLACKHOLE:
        return ROUTE_BLACKHOLE;
    case RTN_UNREACHABLE:
        return ROUTE_UNREACHABLE;
    case RTN_PROHIBIT:
        return ROUTE_PROHIBIT;
    default:
        return ROUTE_OTHER;
    }
}

/* The kernel leaves out the destination of a default route. */
static bool take_destination(const struct rtmsg *header, struct reader bytes, struct route *route)
{
    uint32_t entry = 0;

    if (header->rtm_family == AF_MPLS) {
        read_bytes(&bytes, &entry, sizeof entry);
        route->label = ntohl(entry) >> MPLS_LS_LABEL_SHIFT;
        return !bytes.overrun && !bytes.left;
    }
    struct ipprefix prefix = {{.version = header->rtm_family == AF_INET ? IP_V4 : IP_V6},
                              header->rtm_dst_len};
    size_t size = ipaddr_size(&prefix.address);
    if (prefix.length > 8 * size || (bytes.left != size && (bytes.left || prefix.length)))
        return false;
    if (bytes.left)
        read_bytes(&bytes, prefix.address.bytes, size);
    route->prefix = ipprefix_network(&prefix);
    return true;
}

int route_decode(const struct nlmsghdr *message, struct route_space *space, struct route *route)
{
    struct reader payload = payload_of(message);
    struct encapsulation encapsulation = {0};
    struct reader destination = {0};
    struct rtmsg header;

    if (message->nlmsg_type != RTM_NEWROUTE && message->nlmsg_type != RTM_DELROUTE)
        return -ENOMSG;
    read_bytes(&payload, &header, sizeof header);
    if (payload.overrun)
        return -EBADMSG;
    if (header.rtm_family != AF_INET && header.rtm_family != AF_INET6 &&
        header.rtm_family != AF_MPLS)
        return -ENOMSG;

    bool is_malformed = false;
    struct nexthop only = {.onlink = header.rtm_flags & RTNH_F_ONLINK, .weight = 1};
    *route = (struct route){.protocol = header.rtm_protocol,
                            .has_source = header.rtm_src_len,
                            .has_tos = header.rtm_tos,
                            .type = type_of(header.rtm_type),
                            .table = header.rtm_table,
                            .paths = space->paths};
    for (struct attributes each = attributes_in(payload, &is_malformed); next_attribute(&each);) {
        if (each.type == RTA_DST)
            destination = each.value;
        else if (each.type == RTA_TABLE)
            take_exactly(&each, &route->table, sizeof route->table);
        else if (each.type == RTA_PRIORITY)
            take_exactly(&each, &route->metric, sizeof route->metric);
        else if (each.type == RTA_NH_ID)
            take_exactly(&each, &route->nexthop_id, sizeof route->nexthop_id);
        else if (each.type == RTA_MULTIPATH)
            take_paths(&each, route);
        else
            take_path_attribute(&each, &only, &encapsulation);
    }
    if (!route->path_count && (only.ifindex || only.gateway.version || encapsulation.type))
        route->paths[route->path_count++] = only;
    /* FRR 8.4 gives the VNI of several paths once, after them. */
    for (size_t i = 0; encapsulation.type && i < MIN(route->path_count, MAX_PATHS); i++)
        apply_encapsulation(&encapsulation, &route->paths[i], &is_malformed);
    return take_destination(&header, destination, route) && !is_malformed ? 0 : -EBADMSG;
}

/* Next-hop objects */

static void take_members(const struct attributes *group, struct nexthop_object *object)
{
    struct reader rest = group->value;

    for (object->member_count = 0; rest.left; object->member_count++) {
        struct nexthop_grp member;

        read_bytes(&rest, &member, sizeof member);
        if (object->member_count < MAX_PATHS)
            object->members[object->member_count] =
                (struct group_member){member.id, member.weight + 1U};
    }
    *group->is_malformed |= rest.overrun || !object->member_count;
}

int nexthop_object_decode(const struct nlmsghdr *message, struct route_space *space,
                          struct nexthop_object *object)
{
    struct reader payload = payload_of(message);
    struct encapsulation encapsulation = {0};
    struct nhmsg header;

    if (message->nlmsg_type != RTM_NEWNEXTHOP && message->nlmsg_type != RTM_DELNEXTHOP)
        return -ENOMSG;
    read_bytes(&payload, &header, sizeof header);

    bool is_malformed = payload.overrun;
    *object = (struct nexthop_object){
        .protocol = header.nh_protocol,
        .path = {.onlink = header.nh_flags & RTNH_F_ONLINK, .weight = 1},
        .members = space->members,
    };
    if (header.nh_family == AF_INET || header.nh_family == AF_INET6)
        object->version = header.nh_family == AF_INET ? IP_V4 : IP_V6;
    for (struct attributes each = attributes_in(payload, &is_malformed); next_attribute(&each);) {
        object->is_blackhole |= each.type == NHA_BLACKHOLE;
        object->is_of_bridge |= each.type == NHA_FDB;
        if (each.type == NHA_ID)
            take_exactly(&each, &object->id, sizeof object->id);
        else if (each.type == NHA_GROUP)
            take_members(&each, object);
        else if (each.type == NHA_OIF)
            take_exactly(&each, &object->path.ifindex, sizeof object->path.ifindex);
        else if (each.type == NHA_GATEWAY)
            object->path.gateway = take_address(each.value, &is_malformed);
        else if (each.type == NHA_ENCAP_TYPE)
            take_exactly(&each, &encapsulation.type, sizeof encapsulation.type);
        else if (each.type == NHA_ENCAP)
            encapsulation.content = each.value;
    }
    apply_encapsulation(&encapsulation, &object->path, &is_malformed);
    return object->id && !is_malformed ? 0 : -EBADMSG;
}

/* The offload reply */

static void write_attribute(struct writer *out, uint16_t type, const void *value, size_t size)
{
    write_bytes(out, &(struct rtattr){(uint16_t)RTA_LENGTH(size), type}, sizeof(struct rtattr));
    write_bytes(out, value, size);
}

size_t route_encode_offloaded(const struct route *route,
                              uint8_t message[ROUTE_OFFLOAD_MESSAGE_SIZE])
{
    const struct ipaddr *address = &route->prefix.address;
    const struct rtmsg body = {
        .rtm_family = ipaddr_family(address),
        .rtm_dst_len = route->prefix.length,
        .rtm_table = route->table > UINT8_MAX ? RT_TABLE_UNSPEC : (uint8_t)route->table,
        .rtm_protocol = route->protocol,
        .rtm_type = RTN_UNICAST,
        .rtm_flags = RTM_F_OFFLOAD,
    };
    struct writer out = {.next = message + NLMSG_HDRLEN,
                         .left = ROUTE_OFFLOAD_MESSAGE_SIZE - NLMSG_HDRLEN};

    write_bytes(&out, &body, sizeof body);
    write_attribute(&out, RTA_DST, address->bytes, ipaddr_size(address));
    write_attribute(&out, RTA_TABLE, &route->table, sizeof route->table);

    const struct nlmsghdr header = {.nlmsg_len = (uint32_t)(ROUTE_OFFLOAD_MESSAGE_SIZE - out.left),
                                    .nlmsg_type = RTM_NEWROUTE,
                                    .nlmsg_flags = NLM_F_REQUEST};
    memcpy(message, &header, sizeof header);
    return header.nlmsg_len;
}
