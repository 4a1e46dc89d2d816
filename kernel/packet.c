/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/packet.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_packet.h>
#include <linux/pkt_sched.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "kernel/packet_close.h"
#include "util/slow_call.h"

enum {
    VLAN_ID_MASK = 0xfff,
    FRAME_CHARGE = 4096, /* What the kernel may count for a queued frame, however small. */
};

int packet_open(int ifindex, uint16_t ethertype, const struct sock_fprog *filter)
{
    /* With protocol 0 it hears nothing until bound, and bind() need not wait for RCU. */
    int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const struct sockaddr_ll address = {
        .sll_family = AF_PACKET,
        .sll_protocol = htons(ethertype),
        .sll_ifindex = ifindex,
    };
    const int priority = TC_PRIO_CONTROL;
    const int on = 1;

    if (fd < 0)
        return -errno;
    setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &priority, sizeof priority);
    setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof on);
    if ((filter && setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, filter, sizeof *filter) < 0) ||
        bind(fd, (const struct sockaddr *)&address, sizeof address) < 0) {
        int error = -errno;

        packet_close(fd);
        return error;
    }
    packet_prepare_close(fd);
    return fd;
}

int packet_join(int fd, int ifindex, const struct mac *group)
{
    struct packet_mreq request = {
        .mr_ifindex = ifindex,
        .mr_type = PACKET_MR_MULTICAST,
        .mr_alen = MAC_SIZE,
    };

    memcpy(request.mr_address, group->bytes, MAC_SIZE);
    slow_call_begin();
    int result = setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &request, sizeof request);
    slow_call_end();
    return result < 0 ? -errno : 0;
}

int packet_send(int fd, const uint8_t *frame, size_t size)
{
    /* A device that was down leaves ENETDOWN on the socket, to be reported once, maybe late. */
    ssize_t sent = send(fd, frame, size, 0);

    if (sent < 0 && errno == ENETDOWN)
        sent = send(fd, frame, size, 0);
    return sent < 0 ? -errno : 0;
}

int packet_send_on(int fd, int ifindex, const uint8_t *frame, size_t size)
{
    const struct sockaddr_ll device = {.sll_family = AF_PACKET, .sll_ifindex = ifindex};

    return sendto(fd, frame, size, 0, (const struct sockaddr *)&device, sizeof device) < 0 ? -errno
                                                                                           : 0;
}

void packet_enlarge_queue(int fd, size_t frames)
{
    int size = (int)(frames * FRAME_CHARGE);
    int present = 0;
    socklen_t length = sizeof present;

    if (getsockopt(fd, SOL_SOCKET, SO_RCVBUF, &present, &length) == 0 && present < size)
        setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof size);
}

static uint16_t vlan_of(const struct msghdr *message)
{
    const struct cmsghdr *control = CMSG_FIRSTHDR(message);
    struct tpacket_auxdata data;

    if (!control || control->cmsg_type != PACKET_AUXDATA)
        return 0;
    memcpy(&data, CMSG_DATA(control), sizeof data);
    return data.tp_status & TP_STATUS_VLAN_VALID ? data.tp_vlan_tci & VLAN_ID_MASK : 0;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it is written through the iovec. */
ssize_t packet_receive_any(int fd, uint8_t *frame, size_t capacity, struct packet_origin *origin)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct tpacket_auxdata))];
    struct sockaddr_ll sender = {0};
    struct msghdr message = {
        .msg_name = &sender,
        .msg_namelen = sizeof sender,
        .msg_iov = &(struct iovec){frame, capacity},
        .msg_iovlen = 1,
        .msg_control = control,
        .msg_controllen = sizeof control,
    };
    ssize_t size = recvmsg(fd, &message, 0);

    if (size < 0)
        return errno == ENETDOWN ? -EAGAIN : -errno;
    *origin = (struct packet_origin){
        .outgoing = sender.sll_pkttype == PACKET_OUTGOING,
        .other_host = sender.sll_pkttype == PACKET_OTHERHOST,
        .ifindex = sender.sll_ifindex,
        .vlan = vlan_of(&message),
    };
    return size;
}

ssize_t packet_receive(int fd, uint8_t *frame, size_t capacity)
{
    struct packet_origin origin = {0};
    ssize_t size = 0;

    do { /* Kernels before 4.20 cannot leave the outgoing ones out. */
        size = packet_receive_any(fd, frame, capacity, &origin);
    } while (size >= 0 && (origin.outgoing || origin.other_host));
    return size;
}
