/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/route_write.h"

#include <arpa/inet.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <string.h>
#include <sys/socket.h>

#include "kernel/route_socket.h"

enum {
    LABEL_BITS = 20
};

/* Messages, attributes and paths are all records that start with their length. */

static size_t begin_message(struct buffer *out, uint16_t new_type, enum write_kind kind,
                            size_t index)
{
    static const uint16_t flags[] = {[WRITE_CREATE] = NLM_F_CREATE | NLM_F_EXCL,
                                     [WRITE_REPLACE] = NLM_F_CREATE | NLM_F_REPLACE,
                                     [WRITE_DELETE] = 0};
    const struct nlmsghdr header = {.nlmsg_type = new_type + (kind == WRITE_DELETE),
                                    .nlmsg_flags = NLM_F_REQUEST | flags[kind],
                                    .nlmsg_seq = (uint32_t)index};

    buffer_add(out, &header, sizeof header);
    return out->size - sizeof header;
}

static void end_message(const struct buffer *out, size_t start)
{
    uint32_t size = (uint32_t)(out->size - start);

    memcpy(out->data + start, &size, sizeof size);
}

static size_t begin_attribute(struct buffer *out, uint16_t type)
{
    buffer_add(out, &(struct rtattr){.rta_type = type}, sizeof(struct rtattr));
    return out->size - sizeof(struct rtattr);
}

static void end_record(struct buffer *out, size_t start)
{
    uint16_t size = (uint16_t)(out->size - start);

    memcpy(out->data + start, &size, sizeof size);
    buffer_add(out, "\0\0\0", -out->size % RTA_ALIGNTO);
}

static void add_attribute(struct buffer *out, uint16_t type, const void *value, size_t size)
{
    size_t start = begin_attribute(out, type);

    buffer_add(out, value, size);
    end_record(out, start);
}

static void add_u32(struct buffer *out, uint16_t type, uint32_t value)
{
    const struct {
        struct rtattr header;
        uint32_t value;
    } attribute = {{sizeof attribute, type}, value};

    buffer_add(out, &attribute, sizeof attribute);
}

static void add_labels(struct buffer *out, uint16_t type, const uint32_t *labels, size_t count)
{
    size_t start = begin_attribute(out, type);

    for (size_t i = 0; i < count; i++) {
        uint32_t entry = labels[i] << MPLS_LS_LABEL_SHIFT | (i == count - 1 ? MPLS_LS_S_MASK : 0);

        entry = htonl(entry);
        buffer_add(out, &entry, sizeof entry);
    }
    end_record(out, start);
}

/* Routes */

static void add_label_path(struct buffer *out, const struct nexthop *path)
{
    size_t start = out->size;

    buffer_add(out, &(struct rtnexthop){.rtnh_ifindex = path->ifindex}, sizeof(struct rtnexthop));
    if (path->label_count)
        add_labels(out, RTA_NEWDST, path->labels, path->label_count);
    if (path->gateway.version) {
        sa_family_t family = ipaddr_family(&path->gateway);
        size_t via = begin_attribute(out, RTA_VIA);

        buffer_add(out, &family, sizeof family);
        buffer_add(out, path->gateway.bytes, ipaddr_size(&path->gateway));
        end_record(out, via);
    }
    end_record(out, start);
}

static void add_label_route(struct buffer *out, const struct route_write *write)
{
    const struct route *route = &write->route;
    const struct rtmsg body = {.rtm_family = AF_MPLS,
                               .rtm_dst_len = LABEL_BITS,
                               .rtm_table = RT_TABLE_MAIN,
                               .rtm_protocol = route->protocol,
                               .rtm_type = RTN_UNICAST};

    buffer_add(out, &body, sizeof body);
    add_labels(out, RTA_DST, &route->label, 1);
    if (write->kind == WRITE_DELETE)
        return;
    size_t start = begin_attribute(out, RTA_MULTIPATH);
    for (size_t i = 0; i < route->path_count; i++)
        add_label_path(out, &route->paths[i]);
    end_record(out, start);
}

static void add_ip_route(struct buffer *out, const struct route_write *write)
{
    static const uint8_t types[] = {[ROUTE_UNICAST] = RTN_UNICAST,
                                    [ROUTE_BLACKHOLE] = RTN_BLACKHOLE,
                                    [ROUTE_UNREACHABLE] = RTN_UNREACHABLE,
                                    [ROUTE_PROHIBIT] = RTN_PROHIBIT,
                                    [ROUTE_OTHER] = RTN_UNSPEC};
    const struct route *route = &write->route;
    const struct ipaddr *address = &route->prefix.address;
    struct rtmsg body = {.rtm_family = ipaddr_family(address),
                         .rtm_dst_len = route->prefix.length,
                         .rtm_protocol = route->protocol,
                         .rtm_scope = RT_SCOPE_NOWHERE}; /* In a deletion, this matches any. */

    if (write->kind != WRITE_DELETE) {
        body.rtm_scope = write->is_on_link ? RT_SCOPE_LINK : RT_SCOPE_UNIVERSE;
        body.rtm_type = types[route->type];
    }
    buffer_add(out, &body, sizeof body);
    add_attribute(out, RTA_DST, address->bytes, ipaddr_size(address));
    add_u32(out, RTA_TABLE, route->table);
    add_u32(out, RTA_PRIORITY, route->metric);
    if (route->nexthop_id)
        add_u32(out, RTA_NH_ID, route->nexthop_id);
}

struct batch {
    struct route_write *writes;
    size_t count;
};

static void on_route_refusal(void *context, uint32_t index, int error, const char *reason)
{
    const struct batch *batch = context;

    if (index >= batch->count)
        return;
    batch->writes[index].error = error;
    copy_text(batch->writes[index].refusal, sizeof batch->writes[index].refusal, reason);
}

void route_write_batch(struct route_socket *socket, struct route_write *writes, size_t count)
{
    struct buffer *out = route_socket_requests(socket);
    struct batch batch = {writes, count};

    for (size_t i = 0; i < count; i++) {
        size_t start = begin_message(out, RTM_NEWROUTE, writes[i].kind, i);

        if (writes[i].route.prefix.address.version)
            add_ip_route(out, &writes[i]);
        else
            add_label_route(out, &writes[i]);
        end_message(out, start);
        writes[i].error = 0;
    }
    int error = route_socket_send(socket, on_route_refusal, &batch);
    for (uint32_t i = 0; error && i < count; i++)
        on_route_refusal(&batch, i, error, strerror(-error));
}

/* Next-hop objects */

static void add_group(struct buffer *out, const struct nexthop_object *object)
{
    buffer_add(out, &(struct nhmsg){.nh_protocol = object->protocol}, sizeof(struct nhmsg));

    size_t start = begin_attribute(out, NHA_GROUP);
    for (size_t i = 0; i < object->member_count; i++) {
        const struct nexthop_grp member = {.id = object->members[i].id,
                                           .weight = (uint8_t)(object->members[i].weight - 1)};

        buffer_add(out, &member, sizeof member);
    }
    end_record(out, start);
}

static void add_single_path(struct buffer *out, const struct nexthop_object *object)
{
    const struct nexthop *path = &object->path;
    const struct nhmsg body = {.nh_family = object->version == IP_V6 ? AF_INET6 : AF_INET,
                               .nh_protocol = object->protocol,
                               .nh_flags = path->onlink ? RTNH_F_ONLINK : 0};

    buffer_add(out, &body, sizeof body);
    add_u32(out, NHA_OIF, (uint32_t)path->ifindex);
    if (path->gateway.version)
        add_attribute(out, NHA_GATEWAY, path->gateway.bytes, ipaddr_size(&path->gateway));
    if (!path->label_count)
        return;
    add_attribute(out, NHA_ENCAP_TYPE, &(uint16_t){LWTUNNEL_ENCAP_MPLS}, sizeof(uint16_t));

    size_t start = begin_attribute(out, NHA_ENCAP | NLA_F_NESTED);
    add_labels(out, MPLS_IPTUNNEL_DST, path->labels, path->label_count);
    end_record(out, start);
}

struct outcome {
    int error;
    struct problem *refusal;
};

static void on_nexthop_refusal(void *context, uint32_t index UNUSED, int error, const char *reason)
{
    struct outcome *outcome = context;

    outcome->error = problem_set(outcome->refusal, error, "%s", reason);
}

int nexthop_object_write(struct route_socket *socket, enum write_kind kind,
                         const struct nexthop_object *object, struct problem *refusal)
{
    struct buffer *out = route_socket_requests(socket);
    struct outcome outcome = {.refusal = refusal};
    size_t start = begin_message(out, RTM_NEWNEXTHOP, kind, 0);

    if (kind == WRITE_DELETE)
        buffer_add(out, &(struct nhmsg){0}, sizeof(struct nhmsg));
    else if (object->member_count)
        add_group(out, object);
    else
        add_single_path(out, object);
    add_u32(out, NHA_ID, object->id);
    end_message(out, start);

    int error = route_socket_send(socket, on_nexthop_refusal, &outcome);
    return error ? problem_set(refusal, error, "%s", strerror(-error)) : outcome.error;
}
