#include "runners/watch/ping.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <netdb.h>
#include <string.h>
#include <unistd.h>

#include "kernel/packet.h"

enum {
    DEFAULT_INTERVAL = 1000,
    DEFAULT_MISSED_MAX = 3,
    FRAME_CAPACITY = 128,
    FRAMES_AT_ONCE = 64, /* So that a flood on one port does not hold up the others. */
};

int ping_resolve(const json_t *config, const char *key, int family, void *address,
                 struct problem *problem)
{
    const char *host = json_string_at(config, key, "0.0.0.0");
    const struct addrinfo hints = {.ai_family = family, .ai_socktype = SOCK_DGRAM};
    struct addrinfo *found = NULL;
    int error = getaddrinfo(host, NULL, &hints, &found);

    if (error)
        return problem_set(problem, -EINVAL, "link_watch.%s \"%.60s\" has no %s address: %s", key,
                           host, family == AF_INET ? "IPv4" : "IPv6", gai_strerror(error));
    if (family == AF_INET)
        *(struct in_addr *)address = ((const struct sockaddr_in *)found->ai_addr)->sin_addr;
    else
        *(struct in6_addr *)address = ((const struct sockaddr_in6 *)found->ai_addr)->sin6_addr;
    freeaddrinfo(found);
    return 0;
}

json_t *ping_address_to_json(int family, const void *address)
{
    char text[INET6_ADDRSTRLEN];

    return json_string(inet_ntop(family, address, text, sizeof text));
}

static void listen_for_answers(struct ping *ping)
{
    uint8_t frame[FRAME_CAPACITY];

    for (int i = 0; i < FRAMES_AT_ONCE; i++) {
        ssize_t size = packet_receive(ping->socket.fd, frame, sizeof frame);

        if (size < 0)
            return;
        struct reader packet = {.next = frame, .left = (size_t)size};
        read_slice(&packet, ETH_HLEN);
        ping->heard |= ping->protocol->is_answer(ping, &packet) && !packet.overrun;
    }
}

static void on_readable(struct ev_loop *loop UNUSED, ev_io *socket, int events UNUSED)
{
    listen_for_answers(socket->data);
}

int ping_start(struct ping *ping, const json_t *config, const struct sock_fprog *filter,
               struct problem *problem)
{
    const struct member *member = ping->watch.member;

    if (!member->port->dev.is_ethernet)
        return problem_set(problem, -EINVAL, "%s needs an Ethernet link", ping->watch.kind->name);
    /* Only a socket for every ethertype hears a frame before a bridge or a VLAN takes it. */
    int fd = packet_open(member->port->dev.ifindex, ETH_P_ALL, filter);
    if (fd < 0)
        return problem_set(problem, fd, "cannot open a packet socket: %s", strerror(-fd));

    ping->interval = json_int_at(config, "interval", DEFAULT_INTERVAL);
    ping->init_wait = json_int_at(config, "init_wait", 0);
    ping->missed_max = json_int_at(config, "missed_max", DEFAULT_MISSED_MAX);
    ev_io_init(&ping->socket, on_readable, fd, EV_READ);
    ping->socket.data = ping;
    ev_io_start(member->lag->loop, &ping->socket);
    return 0;
}

void ping_stop(struct watch *watch)
{
    struct ping *ping = (struct ping *)watch;

    ev_io_stop(watch->member->lag->loop, &ping->socket);
    close(ping->socket.fd);
}

/* A probe from a backup port would teach the switch to send our traffic there. */
static bool may_probe(const struct ping *ping)
{
    const struct member *member = ping->watch.member;

    if (ping->send_always || member_is_enabled(member))
        return true;
    FOR_EACH_MEMBER(other, member->lag)
        if (member_is_enabled(other))
            return false;
    return true;
}

static void probe(const struct ping *ping)
{
    const struct mac source = mac_from_hwaddr(&ping->watch.member->port->dev.addr);
    uint8_t frame[FRAME_CAPACITY] = {0};
    struct writer writer = {.next = frame, .left = sizeof frame};

    ping->protocol->write_probe(ping, &source, &writer);
    /* A probe that cannot leave shows as a miss. */
    packet_send(ping->socket.fd, frame, MAX(sizeof frame - writer.left, ETH_ZLEN));
}

msec_t ping_update(struct watch *watch, msec_t now)
{
    struct ping *ping = (struct ping *)watch;

    /* The driver enables every new port. Let the runner have its say before the first probe. */
    if (!ping->next_tick)
        ping->next_tick = watch->member->adopted ? now : now + MAX(ping->init_wait, 1);
    if (now < ping->next_tick)
        return ping->next_tick;
    listen_for_answers(ping);
    /* Nothing was asked before the first tick, so a restart costs no miss. */
    if (ping->heard) {
        ping->missed = 0;
        watch->up = true;
    } else if (ping->has_ticked && ++ping->missed > ping->missed_max) {
        watch->up = false;
    }
    ping->heard = false;
    ping->has_ticked = true;
    if (may_probe(ping))
        probe(ping);
    ping->next_tick = now + ping->interval;
    return ping->next_tick;
}

void ping_dump(const struct watch *watch, json_t *state)
{
    const struct ping *ping = (const struct ping *)watch;

    json_set_at(state, "interval", json_integer(ping->interval));
    json_set_at(state, "init_wait", json_integer(ping->init_wait));
    json_set_at(state, "missed_max", json_integer(ping->missed_max));
    json_set_at(state, "missed", json_integer(MIN(ping->missed, INT32_MAX)));
}
