/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Requests about a link, against a model of the kernel. Most kernels apply a request's flags and
 * then its master, and early releases of 6.1 do the reverse. */
#include <errno.h>
#include <linux/if.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "kernel/netdev.h"
#include "tests/unit/unit.h"
#include "util/macros.h"

enum {
    PORT = 5,
    TEAM = 9
};

static struct kernel {
    bool master_first;
    bool up;
    int master;
} kernel;

static void apply_flags(const struct ifinfomsg *header)
{
    if (header->ifi_change & IFF_UP)
        kernel.up = header->ifi_flags & IFF_UP;
}

/* The team driver takes only a port that is down, and opens it. */
static int apply_master(const struct nlattr *master)
{
    if (!master)
        return 0;
    if (kernel.up)
        return -EBUSY;
    kernel.master = (int)nla_get_u32(master);
    kernel.up = true;
    return 0;
}

int serve(struct netlink *netlink, struct nl_msg *request, netlink_handler *handler,
          void *context) __asm__("__wrap_netlink_request");

int serve(struct netlink *netlink UNUSED, struct nl_msg *request, netlink_handler *handler UNUSED,
          void *context UNUSED)
{
    const struct ifinfomsg *header = nlmsg_data(nlmsg_hdr(request));

    assert_int_equal(header->ifi_index, PORT);
    if (!kernel.master_first)
        apply_flags(header);
    int error = apply_master(nlmsg_find_attr(nlmsg_hdr(request), sizeof *header, IFLA_MASTER));
    if (kernel.master_first && !error)
        apply_flags(header);
    nlmsg_free(request);
    return error;
}

TEST(a_port_ends_up_enslaved_and_up_in_either_order)
{
    static const struct kernel cases[] = {
        {.master_first = false, .up = false},
        {.master_first = false, .up = true},
        {.master_first = true, .up = false},
        {.master_first = true, .up = true},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        kernel = cases[i];
        int error = netdev_enslave(NULL, PORT, TEAM);

        if (error || kernel.master != TEAM || !kernel.up)
            fail_msg("case %zu: error %d, master %d, up %d", i, error, kernel.master, kernel.up);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_port_ends_up_enslaved_and_up_in_either_order),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
