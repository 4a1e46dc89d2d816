/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The benchmark's partner: the far end of every link in its namespace, in one process. It agrees
 * with whatever it hears. Thousands of real partners would take the guest's one processor from the
 * daemons that are being measured.
 *
 * Each line on standard input prints one line of JSON about the time since the previous one. */
#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "runners/lacp/core/frame.h"
#include "util/alloc.h"
#include "util/clock.h"

enum {
    MAX_IFINDEX = 8192,
    QUEUE_SIZE = 16 * 1024 * 1024
};

#define IN_SERVICE (LACP_SYNCHRONIZATION | LACP_COLLECTING | LACP_DISTRIBUTING)

struct port {
    struct lacp_info other_end;
    msec_t heard_at; /* 0 if never. */
    bool heard_lately;
};

struct partner {
    int socket;
    int last_ifindex;
    msec_t next_round;
    msec_t next_slow_round;
    struct port ports[MAX_IFINDEX];

    /* Since the last report. */
    unsigned ports_heard;
    unsigned out_of_service;
    msec_t longest_silence;
    double last_port_heard_at; /* Seconds since 1970, as the kernel stamped the frame. */
};

static struct lacp_info own_info(const struct partner *partner, int ifindex)
{
    uint8_t rate = partner->ports[ifindex].other_end.state & LACP_TIMEOUT;

    return (struct lacp_info){
        .id = {1, {{0x02, 0xff, 0, 0, 0, 1}}, 1, 1, (uint16_t)ifindex},
        .state = LACP_ACTIVITY | LACP_AGGREGATION | IN_SERVICE | rate,
    };
}

static void send_lacpdu(const struct partner *partner, int ifindex)
{
    const struct sockaddr_ll to = {
        .sll_family = AF_PACKET,
        .sll_protocol = htons(LACP_ETHERTYPE),
        .sll_ifindex = ifindex,
    };
    struct lacp_frame frame = {.kind = LACP_FRAME_LACPDU};
    uint8_t bytes[LACP_FRAME_SIZE];

    frame.lacpdu.version = LACP_VERSION_1;
    frame.lacpdu.actor = own_info(partner, ifindex);
    frame.lacpdu.partner = partner->ports[ifindex].other_end;
    frame.source = frame.lacpdu.actor.id.system;
    sendto(partner->socket, bytes, lacp_frame_encode(&frame, bytes), 0,
           (const struct sockaddr *)&to, sizeof to);
}

static void take_in(struct partner *partner, int ifindex, const struct lacpdu *pdu,
                    const struct timespec *stamp)
{
    struct port *port = &partner->ports[ifindex];
    bool is_news = pdu->actor.state != port->other_end.state;
    msec_t now = clock_now();

    if (port->heard_lately) {
        partner->longest_silence = MAX(partner->longest_silence, now - port->heard_at);
    } else {
        partner->ports_heard++;
        partner->last_port_heard_at = (double)stamp->tv_sec + (double)stamp->tv_nsec / 1e9;
    }
    partner->out_of_service += (pdu->actor.state & IN_SERVICE) != IN_SERVICE;
    partner->last_ifindex = MAX(partner->last_ifindex, ifindex);
    *port = (struct port){.other_end = pdu->actor, .heard_at = now, .heard_lately = true};
    if (pdu->actor.state & LACP_TIMEOUT)
        partner->next_round = MIN(partner->next_round, now + LACP_FAST_PERIOD);
    if (is_news || pdu->partner.id.port != ifindex)
        send_lacpdu(partner, ifindex);
}

static void receive(struct partner *partner)
{
    uint8_t bytes[LACP_FRAME_SIZE];
    struct sockaddr_ll from = {0};
    struct iovec data = {bytes, sizeof bytes};
    union {
        struct cmsghdr header;
        char room[CMSG_SPACE(sizeof(struct timespec))];
    } control = {0};
    struct msghdr message = {&from, sizeof from, &data, 1, &control, sizeof control, 0};
    struct timespec stamp;
    ssize_t size = recvmsg(partner->socket, &message, 0);

    if (size < 0 || from.sll_ifindex >= MAX_IFINDEX)
        return;
    const struct lacp_frame frame = lacp_frame_decode(bytes, (size_t)size);
    memcpy(&stamp, CMSG_DATA(&control.header), sizeof stamp);
    if (frame.kind == LACP_FRAME_LACPDU)
        take_in(partner, from.sll_ifindex, &frame.lacpdu, &stamp);
}

static void send_periodic(struct partner *partner)
{
    msec_t now = clock_now();
    bool is_slow_round = now >= partner->next_slow_round;

    if (is_slow_round)
        partner->next_slow_round = now + LACP_SLOW_PERIOD;
    partner->next_round = partner->next_slow_round;
    for (int ifindex = 1; ifindex <= partner->last_ifindex; ifindex++) {
        const struct port *port = &partner->ports[ifindex];
        bool is_fast = port->other_end.state & LACP_TIMEOUT;

        if (is_fast)
            partner->next_round = now + LACP_FAST_PERIOD;
        if (port->heard_at && (is_fast || is_slow_round))
            send_lacpdu(partner, ifindex);
    }
}

static void report(struct partner *partner)
{
    unsigned in_service = 0;

    for (int ifindex = 1; ifindex <= partner->last_ifindex; ifindex++) {
        struct port *port = &partner->ports[ifindex];

        in_service += (port->other_end.state & IN_SERVICE) == IN_SERVICE;
        if (port->heard_lately)
            partner->longest_silence = MAX(partner->longest_silence, clock_now() - port->heard_at);
        port->heard_lately = false;
    }
    printf("{\"ports_heard\": %u, \"last_port_heard_at\": %.6f, \"ports_in_service\": %u, "
           "\"out_of_service\": %u, \"longest_silence_ms\": %lld}\n",
           partner->ports_heard, partner->last_port_heard_at, in_service, partner->out_of_service,
           (long long)partner->longest_silence);
    fflush(stdout);
    partner->ports_heard = partner->out_of_service = 0;
    partner->longest_silence = 0;
}

int main(void)
{
    struct partner *partner = xcalloc(1, sizeof *partner);
    const int on = 1;
    const int queue_size = QUEUE_SIZE;
    char line[16];

    partner->socket = socket(AF_PACKET, SOCK_RAW, htons(LACP_ETHERTYPE));
    setsockopt(partner->socket, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on);
    setsockopt(partner->socket, SOL_SOCKET, SO_RCVBUFFORCE, &queue_size, sizeof queue_size);

    struct pollfd inputs[] = {{partner->socket, POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
    while (partner->socket >= 0) {
        if (clock_now() >= partner->next_round)
            send_periodic(partner);
        poll(inputs, ARRAY_SIZE(inputs), (int)MAX(partner->next_round - clock_now(), 0));
        if (inputs[0].revents)
            receive(partner);
        else if (inputs[1].revents && read(STDIN_FILENO, line, sizeof line) <= 0)
            break;
        else if (inputs[1].revents)
            report(partner);
    }
    free(partner);
    return 0;
}
