/* Each member has one socket for each of the two ethertypes. One socket for all types would do too,
 * but the kernel would then run its filter on every packet of the data path. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "kernel/packet.h"
#include "runners/lacp/adapter.h"

enum {
    FRAMES_PER_TURN = 16, /* A flood on one member must not keep us from the others. */
};

static void read_frames(struct member *member, int fd, int most)
{
    uint8_t bytes[PACKET_MAX_FRAME_SIZE];
    msec_t now = clock_now();

    adapter_follow_link(member, now);
    for (int i = 0; i < most; i++) {
        ssize_t size = packet_receive(fd, bytes, sizeof bytes);

        if (size < 0)
            break;
        const struct lacp_frame frame = lacp_frame_decode(bytes, (size_t)size);
        if (frame.kind == LACP_FRAME_LACPDU)
            resume_learn_identity(member, &frame.lacpdu, now);
        member->lag->wants_update |= lacp_receive(lacp_of(member)->core, &frame, now);
    }
}

/* There is rarely a second frame, so asking for one would double the system calls. */
static void on_slow_protocols(struct ev_loop *loop UNUSED, ev_io *socket, int events UNUSED)
{
    read_frames(socket->data, socket->fd, 1);
}

/* A request is judged by the LACPDU that was sent before it, so that must be read first. */
static void on_retry_frames(struct ev_loop *loop UNUSED, ev_io *socket, int events UNUSED)
{
    struct member *member = socket->data;

    read_frames(member, lacp_of(member)->slow_protocols.fd, FRAMES_PER_TURN);
    read_frames(member, socket->fd, FRAMES_PER_TURN);
}

int wire_open(struct member *member, struct problem *problem)
{
    struct lacp_member *lacp = lacp_of(member);
    int ifindex = member->port->dev.ifindex;
    int slow_fd = packet_open(ifindex, LACP_ETHERTYPE, NULL);
    int error = slow_fd < 0 ? slow_fd : packet_join(slow_fd, ifindex, &SLOW_PROTOCOLS_GROUP);
    int retry_fd = error ? error : packet_open(ifindex, RETRY_ETHERTYPE, NULL);

    if (retry_fd < 0) {
        if (slow_fd >= 0)
            close(slow_fd);
        return problem_set(problem, retry_fd, "cannot open a packet socket: %s",
                           strerror(-retry_fd));
    }
    ev_io_init(&lacp->slow_protocols, on_slow_protocols, slow_fd, EV_READ);
    ev_io_init(&lacp->retry_frames, on_retry_frames, retry_fd, EV_READ);
    lacp->slow_protocols.data = lacp->retry_frames.data = member;
    ev_io_start(member->lag->loop, &lacp->slow_protocols);
    ev_io_start(member->lag->loop, &lacp->retry_frames);
    return 0;
}

void wire_close(struct member *member)
{
    ev_io *sockets[] = {&lacp_of(member)->slow_protocols, &lacp_of(member)->retry_frames};

    for (size_t i = 0; i < ARRAY_SIZE(sockets); i++) {
        ev_io_stop(member->lag->loop, sockets[i]);
        close(sockets[i]->fd);
    }
}

int wire_send(void *owner, const struct lacp_frame *frame)
{
    uint8_t bytes[LACP_FRAME_SIZE];
    size_t size = lacp_frame_encode(frame, bytes);

    return packet_send(lacp_of(owner)->slow_protocols.fd, bytes, size);
}
