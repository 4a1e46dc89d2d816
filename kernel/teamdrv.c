/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/teamdrv.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/genetlink.h>
#include <linux/if_team.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <stdlib.h>

#include "util/alloc.h"

/* Bounds the attributes around one option's value. */
enum {
    OPTION_OVERHEAD = 96,
    REQUEST_OVERHEAD = 64
};

/* The driver does not dump in steps: it queues a whole reply at once, some 500 bytes for each port,
 * and the kernel charges for more than that. */
enum {
    REPLY_BUFFER = 16 * 1024 * 1024
};

struct teamdrv {
    struct netlink *netlink;
    int family;
    unsigned event_group;
};

static struct nl_msg *new_request(int family, uint8_t command, size_t payload_size)
{
    struct nl_msg *request = must_exist(nlmsg_alloc_size(REQUEST_OVERHEAD + payload_size));
    struct genlmsghdr header = {.cmd = command, .version = 1};

    nlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, 0);
    nlmsg_append(request, &header, sizeof header, NLMSG_ALIGNTO);
    return request;
}

static struct nlattr *find_nested(const struct nlattr *parent, int type)
{
    return nla_find(nla_data(parent), nla_len(parent), type);
}

static uint32_t u32_or_zero(const struct nlattr *attribute)
{
    return attribute ? nla_get_u32(attribute) : 0;
}

static void on_family(struct nlmsghdr *message, void *context)
{
    struct teamdrv *driver = context;
    const struct nlattr *id = nlmsg_find_attr(message, GENL_HDRLEN, CTRL_ATTR_FAMILY_ID);
    const struct nlattr *groups = nlmsg_find_attr(message, GENL_HDRLEN, CTRL_ATTR_MCAST_GROUPS);
    struct nlattr *group = NULL;
    int left = 0;

    if (!id || !groups)
        return;
    driver->family = nla_get_u16(id);
    nla_for_each_nested(group, groups, left) {
        const struct nlattr *name = find_nested(group, CTRL_ATTR_MCAST_GRP_NAME);

        if (name && nla_strcmp(name, TEAM_GENL_CHANGE_EVENT_MC_GRP_NAME) == 0)
            driver->event_group = u32_or_zero(find_nested(group, CTRL_ATTR_MCAST_GRP_ID));
    }
}

int teamdrv_open(struct teamdrv **driver)
{
    struct teamdrv *opened = xcalloc(1, sizeof *opened);
    int error = netlink_open(NETLINK_GENERIC, &opened->netlink);

    if (!error) {
        struct nl_msg *request = new_request(GENL_ID_CTRL, CTRL_CMD_GETFAMILY, 0);

        netlink_set_buffer_size(opened->netlink, REPLY_BUFFER);
        nla_put_string(request, CTRL_ATTR_FAMILY_NAME, TEAM_GENL_NAME);
        error = netlink_request(opened->netlink, request, on_family, opened);
    }
    if (error) {
        teamdrv_close(opened);
        return error;
    }
    *driver = opened;
    return 0;
}

void teamdrv_close(struct teamdrv *driver)
{
    if (driver)
        netlink_close(driver->netlink);
    free(driver);
}

static void report_port(int team, struct nlattr *item, const struct teamdrv_listener *listener)
{
    struct nlattr *field[TEAM_ATTR_PORT_MAX + 1];

    if (nla_parse_nested(field, TEAM_ATTR_PORT_MAX, item, NULL) < 0)
        return;
    const struct teamdrv_port port = {
        .ifindex = (int)u32_or_zero(field[TEAM_ATTR_PORT_IFINDEX]),
        .speed = u32_or_zero(field[TEAM_ATTR_PORT_SPEED]),
        .duplex = field[TEAM_ATTR_PORT_DUPLEX] ? nla_get_u8(field[TEAM_ATTR_PORT_DUPLEX]) : 0,
        .link_up = field[TEAM_ATTR_PORT_LINKUP] != NULL,
        .removed = field[TEAM_ATTR_PORT_REMOVED] != NULL,
    };
    listener->port(team, &port, listener->context);
}

static void report_option(int team, struct nlattr *item, const struct teamdrv_listener *listener)
{
    struct nlattr *field[TEAM_ATTR_OPTION_MAX + 1];

    if (nla_parse_nested(field, TEAM_ATTR_OPTION_MAX, item, NULL) < 0 ||
        !field[TEAM_ATTR_OPTION_NAME] || !field[TEAM_ATTR_OPTION_TYPE] ||
        field[TEAM_ATTR_OPTION_REMOVED])
        return;

    const struct nlattr *data = field[TEAM_ATTR_OPTION_DATA];
    struct teamdrv_option option = {
        .name = nla_get_string(field[TEAM_ATTR_OPTION_NAME]),
        .type = nla_get_u8(field[TEAM_ATTR_OPTION_TYPE]),
        .port = (int)u32_or_zero(field[TEAM_ATTR_OPTION_PORT_IFINDEX]),
        .is_array = field[TEAM_ATTR_OPTION_ARRAY_INDEX] != NULL,
        .index = u32_or_zero(field[TEAM_ATTR_OPTION_ARRAY_INDEX]),
    };
    if (option.type == TEAMDRV_BOOL) {
        option.number = data != NULL;
    } else if (option.type == TEAMDRV_U32) {
        option.number = u32_or_zero(data);
    } else if (option.type == TEAMDRV_S32) {
        option.number = (int32_t)u32_or_zero(data);
    } else if (data) {
        option.data = nla_data(data);
        option.size = (size_t)nla_len(data);
    }
    listener->option(team, &option, listener->context);
}

static bool is_wanted(const struct nlattr *item, const struct teamdrv_listener *listener)
{
    if (!listener->only_option)
        return true;
    const struct nlattr *name = find_nested(item, TEAM_ATTR_OPTION_NAME);

    return name && nla_strcmp(name, listener->only_option) == 0;
}

static void on_team_message(struct nlmsghdr *message, void *context)
{
    const struct teamdrv_listener *listener = context;
    struct nlattr *part[TEAM_ATTR_MAX + 1];
    struct nlattr *item = NULL;
    int left = 0;

    if (nlmsg_parse(message, GENL_HDRLEN, part, TEAM_ATTR_MAX, NULL) < 0)
        return;
    int team = (int)u32_or_zero(part[TEAM_ATTR_TEAM_IFINDEX]);
    if (part[TEAM_ATTR_LIST_PORT] && listener->port)
        nla_for_each_nested(item, part[TEAM_ATTR_LIST_PORT], left)
            report_port(team, item, listener);
    if (part[TEAM_ATTR_LIST_OPTION] && listener->option)
        nla_for_each_nested(item, part[TEAM_ATTR_LIST_OPTION], left)
            if (is_wanted(item, listener))
                report_option(team, item, listener);
}

static int get(struct teamdrv *driver, uint8_t command, int team, struct teamdrv_listener listener)
{
    struct nl_msg *request = new_request(driver->family, command, 0);

    nla_put_u32(request, TEAM_ATTR_TEAM_IFINDEX, (uint32_t)team);
    int error = netlink_request(driver->netlink, request, on_team_message, &listener);
    return error == -EINVAL ? -ENODEV : error;
}

int teamdrv_get_ports(struct teamdrv *driver, int team, const struct teamdrv_listener *listener)
{
    return get(driver, TEAM_CMD_PORT_LIST_GET, team, *listener);
}

int teamdrv_get_options(struct teamdrv *driver, int team, const struct teamdrv_listener *listener)
{
    return get(driver, TEAM_CMD_OPTIONS_GET, team, *listener);
}

static void put_option(struct nl_msg *request, const struct teamdrv_option *option)
{
    struct nlattr *item = nla_nest_start(request, TEAM_ATTR_ITEM_OPTION);

    nla_put_string(request, TEAM_ATTR_OPTION_NAME, option->name);
    nla_put_u8(request, TEAM_ATTR_OPTION_TYPE, (uint8_t)option->type);
    if (option->port)
        nla_put_u32(request, TEAM_ATTR_OPTION_PORT_IFINDEX, (uint32_t)option->port);
    if (option->is_array)
        nla_put_u32(request, TEAM_ATTR_OPTION_ARRAY_INDEX, option->index);

    if (option->type == TEAMDRV_STRING || option->type == TEAMDRV_BINARY)
        nla_put(request, TEAM_ATTR_OPTION_DATA, (int)option->size, option->data);
    else if (option->type != TEAMDRV_BOOL)
        nla_put_u32(request, TEAM_ATTR_OPTION_DATA, (uint32_t)option->number);
    else if (option->number)
        nla_put_flag(request, TEAM_ATTR_OPTION_DATA);
    nla_nest_end(request, item);
}

int teamdrv_set_options(struct teamdrv *driver, int team, const struct teamdrv_option *options,
                        size_t count)
{
    size_t size = 0;

    for (size_t i = 0; i < count; i++)
        size += OPTION_OVERHEAD + options[i].size;

    struct nl_msg *request = new_request(driver->family, TEAM_CMD_OPTIONS_SET, size);
    nla_put_u32(request, TEAM_ATTR_TEAM_IFINDEX, (uint32_t)team);
    struct nlattr *list = nla_nest_start(request, TEAM_ATTR_LIST_OPTION);
    for (size_t i = 0; i < count; i++)
        put_option(request, &options[i]);
    nla_nest_end(request, list);

    /* The driver applies an option and then broadcasts it. These two errors are the broadcast's:
     * nobody listens, or some libteam handle has let its queue fill up. */
    int error = netlink_request(driver->netlink, request, NULL, NULL);
    return count == 1 && (error == -ESRCH || error == -ENOBUFS) ? 0 : error;
}

int teamdrv_monitor_open(const struct teamdrv *driver, int team, int buffer_size,
                         struct netlink **monitor)
{
    /* The team's ifindex is always the first attribute. A lone NLMSG_DONE names no team and is
     * too short for that load, so it wakes nobody. */
    enum {
        IFINDEX_OFFSET = NLMSG_HDRLEN + GENL_HDRLEN + NLA_HDRLEN
    };
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, IFINDEX_OFFSET),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htonl((uint32_t)team), 0, 1),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog filter = {ARRAY_SIZE(code), code};

    return netlink_open_monitor(NETLINK_GENERIC, driver->event_group, team ? &filter : NULL,
                                buffer_size, monitor);
}

int teamdrv_monitor_drain(struct netlink *monitor, const struct teamdrv_listener *listener)
{
    struct teamdrv_listener copy = *listener;

    return netlink_drain(monitor, on_team_message, &copy);
}
