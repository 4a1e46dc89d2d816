/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each member has one socket for each of the two ethertypes. A tap would do for both, but the
 * kernel runs its filter on every packet of the data path. Only a tap is told a frame's VLAN,
 * though, so a member has one as well while that matters. */
#include <errno.h>
#include <string.h>

#include "kernel/tap.h"
#include "runners/lacp/adapter.h"

enum {
    FRAMES_PER_TURN = 16, /* A flood on one member must not keep us from the others. */
};

/* On the other sockets the tag is gone, but leaves a trace: the kernel has passed the frame to that
 * VLAN's device or, for want of one, has marked it as another host's although it is multicast. */
static bool was_tagged(const struct member *member, const uint8_t *bytes,
                       const struct packet_origin *origin)
{
    const struct netdev *team = &member->lag->team->dev;
    bool is_multicast = bytes[0] & 1;

    return (origin->other_host && is_multicast) ||
           (origin->ifindex != member->port->dev.ifindex && origin->ifindex != team->ifindex &&
            origin->ifindex != team->master);
}

static bool has_partner(const struct lacp_member *lacp)
{
    return lacp_port_status(lacp->core).rx == LACP_RX_CURRENT;
}

/* `vlan` is 0 if it is not known. */
static void ignore_tagged(struct member *member, struct lacp_frame *frame, uint16_t vlan,
                          msec_t now)
{
    struct lacp_member *lacp = lacp_of(member);

    if (frame->kind == LACP_FRAME_LACPDU && !has_partner(lacp)) {
        member->lag->wants_update |= !lacp->hears_tagged;
        lacp->hears_tagged = true;
        if (vlan && vlan != lacp->ignored_vlan)
            log_limited(&lacp->tag_log, now,
                        "%s/%s: ignoring LACPDUs from %s in VLAN %u; if that is the partner, set "
                        "lacp_vlan to %u",
                        member->lag->name, member->name, mac_format(&frame->source).text, vlan,
                        vlan);
        if (vlan)
            lacp->ignored_vlan = vlan;
    }
    lacp_frame_reject_as_tagged(frame);
}

/* While there is a tap, every frame comes twice: it takes the tagged ones, and leaves the rest. */
static void read_frames(struct member *member, const ev_io *socket, int most)
{
    struct lacp_member *lacp = lacp_of(member);
    uint8_t bytes[PACKET_MAX_FRAME_SIZE];
    struct packet_origin origin;
    bool is_tap = socket == &lacp->tap;
    msec_t now = clock_now();

    for (int i = 0; i < most; i++) {
        ssize_t size = packet_receive_any(socket->fd, bytes, sizeof bytes, &origin);

        if (size <= 0)
            break;
        bool tagged = is_tap ? origin.vlan != 0 : was_tagged(member, bytes, &origin);
        if (origin.outgoing || (ev_is_active(&lacp->tap) && tagged != is_tap))
            continue;

        struct lacp_frame frame = lacp_frame_decode(bytes, (size_t)size);
        if (tagged && !(is_tap && origin.vlan == lacp->accepted_vlan))
            ignore_tagged(member, &frame, origin.vlan, now);
        if (frame.kind == LACP_FRAME_LACPDU)
            resume_learn_identity(member, &frame.lacpdu, now);
        member->lag->wants_update |= lacp_receive(lacp->core, &frame, now);
    }
}

/* There is rarely a second frame, so asking for one would double the system calls. */
static void on_frame(struct ev_loop *loop UNUSED, ev_io *socket, int events UNUSED)
{
    adapter_follow_link(socket->data, clock_now());
    read_frames(socket->data, socket, 1);
}

/* A request is judged by the LACPDU that was sent before it, so that must be read first. */
void wire_read_all(struct member *member)
{
    struct lacp_member *lacp = lacp_of(member);

    read_frames(member, &lacp->slow_protocols, FRAMES_PER_TURN);
    if (ev_is_active(&lacp->tap))
        read_frames(member, &lacp->tap, FRAMES_PER_TURN);
    read_frames(member, &lacp->retry_frames, FRAMES_PER_TURN);
}

static void on_retry_frames(struct ev_loop *loop UNUSED, ev_io *socket, int events UNUSED)
{
    struct member *member = socket->data;

    adapter_follow_link(member, clock_now());
    wire_read_all(member);
}

static void watch(struct member *member, ev_io *socket, int fd)
{
    ev_io_init(socket, socket == &lacp_of(member)->retry_frames ? on_retry_frames : on_frame, fd,
               EV_READ);
    socket->data = member;
    ev_io_start(member->lag->loop, socket);
}

static void unwatch(struct member *member, ev_io *socket)
{
    if (!ev_is_active(socket))
        return;
    ev_io_stop(member->lag->loop, socket);
    packet_close(socket->fd);
}

int wire_open(struct member *member, struct problem *problem)
{
    struct lacp_member *lacp = lacp_of(member);
    int ifindex = member->port->dev.ifindex;
    int fd = packet_open(ifindex, LACP_ETHERTYPE, NULL);
    int error = MIN(fd, 0);

    if (!error)
        watch(member, &lacp->slow_protocols, fd);
    for (size_t i = 0; i < LACP_GROUP_COUNT && !error; i++)
        error = packet_join(fd, ifindex, &lacp_groups[i]);
    fd = error ? error : packet_open(ifindex, RETRY_ETHERTYPE, NULL);
    if (fd < 0) {
        wire_close(member);
        return problem_set(problem, fd, "cannot open a packet socket: %s", strerror(-fd));
    }
    watch(member, &lacp->retry_frames, fd);
    return 0;
}

/* A member without a partner carries no traffic, so a tap that names the VLAN costs it nothing. */
void wire_update(struct member *member)
{
    struct lacp_member *lacp = lacp_of(member);

    if (lacp->hears_tagged && has_partner(lacp)) {
        lacp->hears_tagged = false;
        lacp->ignored_vlan = 0;
    }
    if (!lacp->accepted_vlan && !lacp->hears_tagged) {
        unwatch(member, &lacp->tap);
    } else if (!ev_is_active(&lacp->tap)) {
        int fd = tap_open(member->port->dev.ifindex, TAP_INCOMING, LACP_ETHERTYPE, RETRY_ETHERTYPE);

        if (fd >= 0)
            watch(member, &lacp->tap, fd);
        else
            log_limited(&lacp->tag_log, clock_now(), "%s/%s: cannot listen for tagged frames: %s",
                        member->lag->name, member->name, strerror(-fd));
    }
}

void wire_close(struct member *member)
{
    unwatch(member, &lacp_of(member)->slow_protocols);
    unwatch(member, &lacp_of(member)->retry_frames);
    unwatch(member, &lacp_of(member)->tap);
}

int wire_send(void *owner, const struct lacp_frame *frame)
{
    uint8_t bytes[LACP_FRAME_SIZE];
    size_t size = lacp_frame_encode(frame, bytes);

    return packet_send(lacp_of(owner)->slow_protocols.fd, bytes, size);
}
