/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "neighsyncd/prober.h"

#include <stdlib.h>

#include "kernel/packet.h"
#include "util/alloc.h"

enum {
    QUEUE_FRAMES = 4096
};

struct prober {
    struct ev_loop *loop;
    struct prober_owner owner;
    ev_io arp;
    ev_io icmpv6;
};

static void receive_from(const struct prober *prober, int fd)
{
    uint8_t frame[PACKET_MAX_FRAME_SIZE];

    for (int i = 0; i < QUEUE_FRAMES; i++) {
        struct packet_origin origin;
        struct host_identity host;
        ssize_t size = packet_receive_any(fd, frame, sizeof frame, &origin);

        if (size < 0)
            return;
        if (!origin.outgoing && !origin.other_host &&
            solicit_decode_answer(frame, (size_t)size, &host))
            prober->owner.answered(prober->owner.arg, origin.ifindex, &host);
    }
}

void prober_receive(const struct prober *prober)
{
    prober->owner.answers_waiting(prober->owner.arg);
    receive_from(prober, prober->arp.fd);
    receive_from(prober, prober->icmpv6.fd);
}

static void on_readable(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    prober_receive(watcher->data);
}

static void watch(struct prober *prober, ev_io *watcher, int fd)
{
    packet_enlarge_queue(fd, QUEUE_FRAMES);
    ev_io_init(watcher, on_readable, fd, EV_READ);
    watcher->data = prober;
    ev_io_start(prober->loop, watcher);
}

int prober_open(struct ev_loop *loop, const struct prober_owner *owner, struct prober **prober)
{
    struct sock_filter advertisements[] = {
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, IPV6_NEXT_HEADER_OFFSET),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, NEXT_HEADER_ICMPV6, 0, 3),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, ICMPV6_TYPE_OFFSET),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ICMPV6_NEIGHBOUR_ADVERTISEMENT, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, PACKET_MAX_FRAME_SIZE),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    int arp = packet_open(0, ETHERTYPE_OF_ARP, NULL);

    if (arp < 0)
        return arp;
    int icmpv6 = packet_open(0, ETHERTYPE_OF_IPV6,
                             &(struct sock_fprog){ARRAY_SIZE(advertisements), advertisements});
    if (icmpv6 < 0) {
        packet_close(arp);
        return icmpv6;
    }
    *prober = xmalloc(sizeof **prober);
    **prober = (struct prober){.loop = loop, .owner = *owner};
    watch(*prober, &(*prober)->arp, arp);
    watch(*prober, &(*prober)->icmpv6, icmpv6);
    return 0;
}

void prober_close(struct prober *prober)
{
    if (!prober)
        return;
    ev_io_stop(prober->loop, &prober->arp);
    ev_io_stop(prober->loop, &prober->icmpv6);
    packet_close(prober->arp.fd);
    packet_close(prober->icmpv6.fd);
    free(prober);
}

int prober_send(const struct prober *prober, int ifindex, const struct host_identity *sender,
                const struct ipaddr *target)
{
    uint8_t frame[SOLICIT_MAX_SIZE];
    int fd = target->version == IP_V4 ? prober->arp.fd : prober->icmpv6.fd;

    return packet_send_on(fd, ifindex, frame, solicit_encode(sender, target, frame));
}
