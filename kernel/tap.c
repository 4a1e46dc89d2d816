/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/tap.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <sys/socket.h>

#include "util/macros.h"

int tap_open(int ifindex, enum tap_direction direction, uint16_t ethertype,
             uint16_t other_ethertype)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 2 * ETH_ALEN),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ethertype, 1, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, other_ethertype, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, ETH_FRAME_LEN),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog filter = {.len = ARRAY_SIZE(code), .filter = code};
    const int on = 1;
    const int off = 0;
    int fd = packet_open(ifindex, ETH_P_ALL, &filter);

    if (fd < 0)
        return fd;
    setsockopt(fd, SOL_PACKET, PACKET_AUXDATA, &on, sizeof on);
    if (direction == TAP_BOTH_WAYS)
        setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &off, sizeof off);
    return fd;
}
