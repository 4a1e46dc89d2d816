/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/tc.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/tc_act/tc_mirred.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "util/alloc.h"

enum {
    FIRST_ACTION = 1,
    REQUEST_SIZE = 8192,
};

struct listener {
    tc_filter_handler *handler;
    void *context;
};

static struct nl_msg *new_request(int type, int flags, struct tcmsg header)
{
    struct nl_msg *request = must_exist(nlmsg_alloc_size(REQUEST_SIZE));

    nlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, type, 0, flags);
    nlmsg_append(request, &header, sizeof header, NLMSG_ALIGNTO);
    return request;
}

int tc_add_ingress(struct netlink *route, int ifindex)
{
    const struct tcmsg header = {
        .tcm_ifindex = ifindex, .tcm_handle = TC_H_MAKE(TC_H_CLSACT, 0), .tcm_parent = TC_H_CLSACT};
    struct nl_msg *request = new_request(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, header);

    nla_put_string(request, TCA_KIND, "clsact");
    return netlink_request(route, request, NULL, NULL);
}

static struct tcmsg header_of(int ifindex, const struct tc_filter *filter)
{
    struct tcmsg header = {.tcm_ifindex = ifindex,
                           .tcm_parent = TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_INGRESS)};

    if (filter) {
        header.tcm_handle = filter->handle;
        header.tcm_info = (uint32_t)filter->priority << 16 | htons(ETH_P_ALL);
    }
    return header;
}

static struct nlattr *child_of(const struct nlattr *parent, int type)
{
    return parent ? nla_find(nla_data(parent), nla_len(parent), type) : NULL;
}

static void on_filter(struct nlmsghdr *message, void *context)
{
    const struct listener *listener = context;
    const struct tcmsg *header = nlmsg_data(message);
    const struct nlattr *kind = nlmsg_find_attr(message, sizeof *header, TCA_KIND);
    const struct nlattr *options = nlmsg_find_attr(message, sizeof *header, TCA_OPTIONS);

    if (!kind || nla_strcmp(kind, "bpf") != 0 || !child_of(options, TCA_BPF_OPS))
        return;
    const struct nlattr *action = child_of(child_of(options, TCA_BPF_ACT), FIRST_ACTION);
    struct tc_filter filter = {.priority = (uint16_t)(header->tcm_info >> 16),
                               .handle = header->tcm_handle};
    struct tc_mirred mirred = {0};

    filter.length =
        (size_t)nla_memcpy(filter.code, child_of(options, TCA_BPF_OPS), sizeof filter.code) /
        sizeof *filter.code;
    nla_memcpy(&mirred, child_of(child_of(action, TCA_ACT_OPTIONS), TCA_MIRRED_PARMS),
               sizeof mirred);
    filter.copies = mirred.eaction == TCA_EGRESS_MIRROR;
    filter.target = (int)mirred.ifindex;
    listener->handler(&filter, listener->context);
}

int tc_filter_dump(struct netlink *route, int ifindex, tc_filter_handler *handler, void *context)
{
    struct listener listener = {handler, context};

    return netlink_request(route, new_request(RTM_GETTFILTER, NLM_F_DUMP, header_of(ifindex, NULL)),
                           on_filter, &listener);
}

static void put_action(struct nl_msg *request, const struct tc_filter *filter)
{
    const struct tc_mirred mirred = {.action = filter->copies ? TC_ACT_PIPE : TC_ACT_STOLEN,
                                     .eaction =
                                         filter->copies ? TCA_EGRESS_MIRROR : TCA_EGRESS_REDIR,
                                     .ifindex = (uint32_t)filter->target};
    struct nlattr *actions = nla_nest_start(request, TCA_BPF_ACT);
    struct nlattr *action = nla_nest_start(request, FIRST_ACTION);

    nla_put_string(request, TCA_ACT_KIND, "mirred");
    struct nlattr *options = nla_nest_start(request, TCA_ACT_OPTIONS);
    nla_put(request, TCA_MIRRED_PARMS, sizeof mirred, &mirred);
    nla_nest_end(request, options);
    nla_nest_end(request, action);
    nla_nest_end(request, actions);
}

int tc_filter_write(struct netlink *route, int ifindex, const struct tc_filter *filter)
{
    struct nl_msg *request =
        new_request(RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_REPLACE, header_of(ifindex, filter));

    nla_put_string(request, TCA_KIND, "bpf");
    struct nlattr *options = nla_nest_start(request, TCA_OPTIONS);
    nla_put_u16(request, TCA_BPF_OPS_LEN, (uint16_t)filter->length);
    nla_put(request, TCA_BPF_OPS, (int)(filter->length * sizeof *filter->code), filter->code);
    put_action(request, filter);
    nla_nest_end(request, options);
    return netlink_request(route, request, NULL, NULL);
}

int tc_filter_delete(struct netlink *route, int ifindex, const struct tc_filter *filter)
{
    struct nl_msg *request = new_request(RTM_DELTFILTER, 0, header_of(ifindex, filter));

    nla_put_string(request, TCA_KIND, "bpf");
    return netlink_request(route, request, NULL, NULL);
}
