#include "kernel/enslave.h"

#include <linux/if.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "util/alloc.h"

int netdev_enslave(struct netlink *route, int ifindex, int master)
{
    struct ifinfomsg header = {.ifi_index = ifindex, .ifi_flags = 0, .ifi_change = IFF_UP};
    struct nl_msg *request = must_exist(nlmsg_alloc_simple(RTM_SETLINK, 0));

    nlmsg_append(request, &header, sizeof header, NLMSG_ALIGNTO);
    nla_put_u32(request, IFLA_MASTER, (uint32_t)master);
    return netlink_request(route, request, NULL, NULL);
}
