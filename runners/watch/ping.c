/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/watch/ping.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <netdb.h>
#include <string.h>

#include "kernel/packet.h"
#include "runners/watch/watches.h"

enum {
    DEFAULT_INTERVAL = 1000,
    DEFAULT_MISSED_MAX = 3,
    FRAME_CAPACITY = 128,
    FRAMES_AT_ONCE = 64, /* So that a flood on one port does not hold up the others. */
};

struct frame {
    size_t size;
    uint8_t bytes[FRAME_CAPACITY];
};

/* Probes */

static struct frame make_probe(const struct ping *ping, const struct netdev *from, uint16_t mark)
{
    const struct mac source = mac_from_hwaddr(&from->addr);
    struct frame frame = {0};
    struct writer writer = {.next = frame.bytes, .left = sizeof frame.bytes};

    ping->protocol->write_probe(ping, &source, mark, &writer);
    frame.size = sizeof frame.bytes - writer.left;
    return frame;
}

/* The probe as the active port would send it. */
static struct frame make_lags_probe(const struct ping *ping, uint16_t mark)
{
    return make_probe(ping, &ping->watch.member->lag->team->dev, mark);
}

/* A probe that cannot leave shows as a miss. */
static void send_frame(const struct ping *ping, const struct frame *frame)
{
    packet_send(ping->socket.fd, frame->bytes, MAX(frame->size, ETH_ZLEN));
}

static void send_probe(const struct ping *ping, uint16_t mark)
{
    const struct frame probe = make_probe(ping, &ping->watch.member->port->dev, mark);

    send_frame(ping, &probe);
}

static bool is_lags_probe(const struct ping *ping, uint16_t mark, const struct frame *frame)
{
    const struct frame probe = make_lags_probe(ping, mark);
    size_t size = ping->protocol->probe_size;

    return frame->size >= ETH_HLEN + size &&
           memcmp(frame->bytes + ETH_HLEN, probe.bytes + probe.size - size, size) == 0;
}

/* Backup ports */

static bool is_active(const struct member *member)
{
    return member->port->dev.ifindex == member->lag->team->option[TEAM_ACTIVE_PORT] &&
           member_is_enabled(member);
}

/* Returns the watch of `member` that asks what `ping` does, or NULL. */
static struct ping *twin_of(const struct ping *ping, const struct member *member)
{
    const struct frame ours = make_lags_probe(ping, PING_PLAIN);
    struct watch *watch = NULL;

    for (size_t i = 0; (watch = watches_at(member, i)); i++) {
        if (watch->kind != ping->watch.kind)
            continue;
        const struct frame theirs = make_lags_probe((struct ping *)watch, PING_PLAIN);
        if (memcmp(ours.bytes, theirs.bytes, sizeof ours.bytes) == 0)
            return (struct ping *)watch;
    }
    return NULL;
}

/* Returns the active port's twin of a backup's watch, if its last probe was answered. */
static const struct ping *answered_twin(const struct ping *ping)
{
    FOR_EACH_MEMBER(member, ping->watch.member->lag) {
        const struct ping *twin = is_active(member) ? twin_of(ping, member) : NULL;

        if (twin && twin != ping && twin->watch.up && twin->missed == 0)
            return twin;
    }
    return NULL;
}

static bool has_backup(const struct ping *ping)
{
    const struct member *ours = ping->watch.member;

    FOR_EACH_MEMBER(member, ours->lag)
        if (member != ours && twin_of(ping, member))
            return true;
    return false;
}

static uint16_t trial_mark(const struct ping *ping)
{
    return PING_FIRST_TRIAL +
           ping->watch.member->port->dev.ifindex % (UINT16_MAX - PING_FIRST_TRIAL);
}

/* Only the Ethernet header is the port's own, so the target learns nothing new. */
static void send_trial(const struct ping *ping, const struct ping *active)
{
    struct frame trial = make_lags_probe(ping, trial_mark(ping));

    memcpy(trial.bytes + MAC_SIZE, ping->watch.member->port->dev.addr.bytes, MAC_SIZE);
    send_frame(ping, &trial);
    send_probe(active, PING_PLAIN);
}

static void notice_trial(const struct ping *active, const struct frame *frame)
{
    FOR_EACH_MEMBER(member, active->watch.member->lag) {
        struct ping *ping = twin_of(active, member);

        if (ping && ping->since_tick.role == PING_ON_TRIAL && !ping->since_tick.trial_passed &&
            is_lags_probe(ping, trial_mark(ping), frame)) {
            ping->since_tick.trial_passed = true;
            send_probe(active, PING_PLAIN); /* The first may have overtaken the trial. */
        }
    }
}

/* Listening */

static void take_frame(struct ping *ping, const struct frame *frame)
{
    struct reader packet = {.next = frame->bytes, .left = frame->size};

    read_slice(&packet, ETH_HLEN);
    ping->since_tick.answered |= ping->protocol->is_answer(ping, &packet) && !packet.overrun;
    if (is_active(ping->watch.member))
        notice_trial(ping, frame);
    else if (is_lags_probe(ping, ping->protocol->flood_group ? PING_FLOODED : PING_PLAIN, frame))
        ping->since_tick.overheard = true;
}

static void read_frames(struct ping *ping)
{
    struct frame frame;

    for (int i = 0; i < FRAMES_AT_ONCE; i++) {
        ssize_t size = packet_receive(ping->socket.fd, frame.bytes, sizeof frame.bytes);

        if (size < 0)
            return;
        frame.size = (size_t)size;
        take_frame(ping, &frame);
    }
}

static void on_readable(struct ev_loop *loop UNUSED, ev_io *socket, int events UNUSED)
{
    read_frames(socket->data);
}

/* Starting and stopping */

static int init_host(const struct ping *ping, struct host *host, const json_t *config,
                     const char *key, struct problem *problem)
{
    bool is_ipv4 = ping->protocol->family == AF_INET;
    const char *none = is_ipv4 ? "0.0.0.0" : "::";
    const char *text = key ? json_string_at(config, key, none) : none;

    if (host_init(host, text, ping->protocol->family))
        return 0;
    return problem_set(problem, -EINVAL, "link_watch.%s \"%.60s\" has no %s address", key, text,
                       is_ipv4 ? "IPv4" : "IPv6");
}

static int open_socket(struct ping *ping, const struct sock_fprog *filter, struct problem *problem)
{
    const struct member *member = ping->watch.member;

    if (!member->port->dev.is_ethernet)
        return problem_set(problem, -EINVAL, "%s needs an Ethernet link", ping->watch.kind->name);
    /* Only a socket for every ethertype hears a frame before a bridge or a VLAN takes it. */
    int fd = packet_open(member->port->dev.ifindex, ETH_P_ALL, filter);
    if (fd < 0)
        return problem_set(problem, fd, "cannot open a packet socket: %s", strerror(-fd));
    if (ping->protocol->flood_group)
        packet_join(fd, member->port->dev.ifindex, ping->protocol->flood_group);
    ev_io_init(&ping->socket, on_readable, fd, EV_READ);
    ping->socket.data = ping;
    ev_io_start(member->lag->loop, &ping->socket);
    return 0;
}

int ping_start(struct ping *ping, const json_t *config, const struct sock_fprog *filter,
               struct problem *problem)
{
    int error = init_host(ping, &ping->source, config, ping->protocol->source_key, problem);

    if (!error)
        error = init_host(ping, &ping->target, config, "target_host", problem);
    if (!error)
        error = open_socket(ping, filter, problem);
    if (error) {
        host_clear(&ping->source);
        host_clear(&ping->target);
        return error;
    }
    ping->interval = json_int_at(config, "interval", DEFAULT_INTERVAL);
    ping->init_wait = json_int_at(config, "init_wait", 0);
    ping->missed_max = json_int_at(config, "missed_max", DEFAULT_MISSED_MAX);
    return 0;
}

void ping_stop(struct watch *watch)
{
    struct ping *ping = (struct ping *)watch;

    ev_io_stop(watch->member->lag->loop, &ping->socket);
    packet_close(ping->socket.fd);
    host_clear(&ping->source);
    host_clear(&ping->target);
}

/* The verdict */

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

static void tick(struct ping *ping)
{
    const struct ping_interval last = ping->since_tick;
    bool probes = may_probe(ping);
    const struct ping *active = last.overheard && !probes ? answered_twin(ping) : NULL;
    /* Nothing has been asked before the first tick, or by a backup that has just taken over. So
     * neither a restart nor a failover costs a miss. */
    bool was_due = last.role == PING_PROBING || (last.role != PING_NOT_BEGUN && !probes);

    if (last.answered || (active && (ping->watch.up || last.trial_passed))) {
        ping->missed = 0;
        ping->watch.up = true;
    } else if (was_due && ++ping->missed > ping->missed_max) {
        ping->watch.up = false;
    }

    ping->since_tick = (struct ping_interval){.role = probes ? PING_PROBING : PING_LISTENING};
    if (probes) {
        send_probe(ping, PING_PLAIN);
        if (ping->protocol->flood_group && is_active(ping->watch.member) && has_backup(ping))
            send_probe(ping, PING_FLOODED);
    } else if (active && !ping->watch.up) {
        ping->since_tick.role = PING_ON_TRIAL;
        send_trial(ping, active);
    }
}

static msec_t keep_ticking(struct ping *ping, msec_t now)
{
    /* The driver enables every new port. Let the runner have its say before the first probe. */
    if (!ping->next_tick)
        ping->next_tick = ping->watch.member->adopted ? now : now + MAX(ping->init_wait, 1);
    if (now >= ping->next_tick) {
        read_frames(ping);
        tick(ping);
        ping->next_tick = now + ping->interval;
    }
    return ping->next_tick;
}

static msec_t follow_lookup(const struct ping *ping, struct host *host, msec_t now)
{
    struct member *member = ping->watch.member;
    const struct host before = *host;
    msec_t due = host_update(host, now);

    if (host->error && !before.error)
        log_warning("%s/%s: cannot look up \"%.60s\": %s; %s meanwhile", member->lag->name,
                    member->name, host->name, gai_strerror(host->error),
                    host->is_known ? "using its last address" : "watching only the carrier");
    else if (before.error && !host->error)
        log_info("%s/%s: found \"%.60s\"", member->lag->name, member->name, host->name);
    if (memcmp(&before.address.v6, &host->address.v6, sizeof host->address.v6) != 0)
        member->lag->wants_save = true;
    return due;
}

static bool is_lost(const struct host *host)
{
    return !host->is_known && host->error;
}

msec_t ping_update(struct watch *watch, msec_t now)
{
    struct ping *ping = (struct ping *)watch;
    msec_t source_due = follow_lookup(ping, &ping->source, now);
    msec_t target_due = follow_lookup(ping, &ping->target, now);
    msec_t tick_due = MSEC_NEVER;

    if (ping->source.is_known && ping->target.is_known)
        tick_due = keep_ticking(ping, now);
    else /* The way to the name server may lead through this very port. */
        watch->up = watch->member->port->link.link_up &&
                    (watch->up || is_lost(&ping->source) || is_lost(&ping->target));
    return MIN(MIN(source_due, target_due), tick_due);
}

void ping_dump(const struct watch *watch, json_t *state)
{
    const struct ping *ping = (const struct ping *)watch;
    int error = ping->target.error ? ping->target.error : ping->source.error;

    json_set_at(state, "target_host", host_address_to_json(&ping->target));
    json_set_at(state, "interval", json_integer(ping->interval));
    json_set_at(state, "init_wait", json_integer(ping->init_wait));
    json_set_at(state, "missed_max", json_integer(ping->missed_max));
    json_set_at(state, "missed", json_integer(MIN(ping->missed, INT32_MAX)));
    if (error)
        json_set_at(state, "lookup_error", json_lossy_string(gai_strerror(error)));
}

void ping_save(const struct watch *watch, json_t *saved)
{
    const struct ping *ping = (const struct ping *)watch;

    host_save(&ping->source, saved);
    host_save(&ping->target, saved);
}

void ping_restore(struct watch *watch, const json_t *saved)
{
    struct ping *ping = (struct ping *)watch;

    host_restore(&ping->source, saved);
    host_restore(&ping->target, saved);
}
