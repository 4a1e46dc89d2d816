/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "tests/unit/lacp_net.h"

#include "tests/unit/unit.h"

#include <stdlib.h>
#include <string.h>

#include "runners/lacp/saved.h"
#include "util/alloc.h"
#include "util/log.h"
#include "wr/teamd/checkpoint.h"

static const char *const port_names[NET_PORTS] = {"p0", "p1", "p2", "p3"};
static const char *const end_names[NET_ENDS] = {"a", "b", "c"};

struct net *net_create(unsigned seed)
{
    struct net *net = xcalloc(1, sizeof *net);

    log_set_output(getenv("LACP_SEED") ? LOG_TO_STDERR : LOG_TO_NOWHERE);
    net->now = SECONDS(1000);
    net->seed = seed;
    net->random = seed;
    for (int e = 0; e < NET_ENDS; e++) {
        struct net_end *end = &net->ends[e];

        end->net = net;
        end->settings = (struct lacp_settings){
            .system = {{2, 0, 0, 0, 0, (uint8_t)(e + 1)}},
            .system_priority = 65535,
            .active = true,
            .min_ports = 1,
            .f1_enabled = true,
            .retry_count = 3,
        };
        for (int p = 0; p < NET_PORTS; p++)
            end->ports[p] = (struct net_port){
                .end = end,
                .settings = {.number = (uint16_t)(p + 1), .key = 7, .priority = 255},
                .speed = 1000,
            };
    }
    return net;
}

void net_destroy(struct net *net)
{
    for (int e = 0; e < NET_ENDS; e++) {
        lacp_destroy(net->ends[e].lag);
        free(net->ends[e].checkpoint);
    }
    free(net);
}

/* The top bits of Knuth's 64-bit linear congruential generator. */
unsigned net_random(struct net *net, unsigned below)
{
    net->random = net->random * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)(net->random >> 33) % below;
}

static void launch(struct net_port *from, const struct lacp_frame *frame)
{
    struct net *net = from->end->net;

    if (!from->peer || from->mute || net_random(net, 100) < net->loss_percent)
        return;
    assert_true(net->in_flight < NET_QUEUE);
    struct net_flight *flight = &net->queue[net->in_flight++];
    flight->to = from->peer;
    flight->arrives = net->now + 1 + net_random(net, net->max_delay + 1);
    flight->size = lacp_frame_encode(frame, flight->bytes);
}

static int send_frame(void *owner, const struct lacp_frame *frame)
{
    struct net_port *port = owner;
    struct net *net = port->end->net;

    if (port->send_error)
        return port->send_error;
    port->last_frame = *frame;
    if (frame->kind == LACP_FRAME_LACPDU) {
        if (net->now - port->sent_at[0] < SECONDS(1))
            fail_msg("seed %u: a fourth LACPDU within a second", net->seed);
        memmove(port->sent_at, port->sent_at + 1, 2 * sizeof(msec_t));
        port->sent_at[2] = net->now;
        port->last = frame->lacpdu;
        port->lacpdus++;
        port->lacpdus_out_of_service += (port->last.actor.state & IN_SERVICE) != IN_SERVICE;
    }
    launch(port, frame);
    if (net_random(net, 100) < net->duplicate_percent)
        launch(port, frame);
    return 0;
}

/* The three steps that the core asks of its user. */
static void step(struct net_end *end)
{
    if (!end->lag)
        return;
    lacp_advance(end->lag, end->net->now);
    for (struct net_port *port = end->ports; port < end->ports + NET_PORTS; port++) {
        enum lacp_forwarding forwarding = lacp_port_forwarding(port->core);

        if (end->data_path_is_stuck)
            continue;
        lacp_port_set_data_path(port->core, forwarding);
        port->flaps += port->forwarding == LACP_FORWARD_BOTH && forwarding != LACP_FORWARD_BOTH;
        port->forwarding = forwarding;
        if (forwarding == LACP_FORWARD_BOTH && !port->partner_collects &&
            lacp_port_status(port->core).mux == LACP_MUX_DISTRIBUTING)
            fail_msg("seed %u: distributing to a partner that is not collecting", end->net->seed);
    }
    end->carrier = lacp_carrier(end->lag);
    end->deadline = lacp_transmit(end->lag, end->net->now);
    if (end->deadline <= end->net->now)
        fail_msg("seed %u: a deadline that has passed would spin the daemon", end->net->seed);
}

static void create_core(struct net_end *end)
{
    struct net *net = end->net;

    end->lag = lacp_create(end_names[end - net->ends], &end->settings, true, send_frame);
    for (int p = 0; p < NET_PORTS; p++) {
        struct net_port *port = &end->ports[p];

        port->core = lacp_port_add(end->lag, port_names[p], &port->settings, port, net->now);
        memset(port->sent_at, 0, sizeof port->sent_at); /* The cap is for one process. */
    }
}

static void report_links(struct net_end *end)
{
    for (struct net_port *port = end->ports; end->lag && port < end->ports + NET_PORTS; port++)
        lacp_port_set_link(port->core, port->peer, port->speed, end->net->now);
    step(end);
}

void net_start(struct net_end *end)
{
    create_core(end);
    report_links(end);
}

void net_stop(struct net_end *end, bool planned)
{
    struct lacp_saved saved = {0};
    json_t *empty = json_object();

    if (planned)
        lacp_suspend(end->lag, true, end->net->now);
    for (int p = 0; p < NET_PORTS; p++)
        lacp_saved_add(&saved, port_names[p])->snapshot = lacp_port_snapshot(end->ports[p].core);

    const struct checkpoint checkpoint = {
        .lag = "lag",
        .saved_at = end->net->now,
        .planned = planned,
        .addr = hwaddr_from_mac(&end->settings.system),
        .startup = empty,
        .running = empty,
        .enslaved = empty,
        .runner = lacp_saved_to_json(&saved),
    };
    free(end->checkpoint);
    end->checkpoint = checkpoint_encode(&checkpoint);
    json_decref(checkpoint.runner);
    json_decref(empty);
    lacp_saved_clear(&saved);
    lacp_destroy(end->lag);
    end->lag = NULL;
}

void net_start_warm(struct net_end *end)
{
    struct checkpoint checkpoint;
    struct lacp_saved saved;
    struct problem problem;

    assert_int_equal(
        checkpoint_decode(end->checkpoint, strlen(end->checkpoint), &checkpoint, &problem), 0);
    assert_true(lacp_saved_from_json(checkpoint.runner, 0, &saved));

    const struct lacp_absence absence = {
        .planned = checkpoint.planned,
        .certain = !end->age_is_unknown,
        .since = checkpoint.saved_at,
        .silent_since = checkpoint.saved_at,
        .age_is_known = !end->age_is_unknown,
    };
    create_core(end);
    for (int p = 0; p < NET_PORTS; p++)
        if (end->ports[p].peer)
            lacp_port_restore(end->ports[p].core, &lacp_saved_find(&saved, port_names[p])->snapshot,
                              &absence, end->net->now);
    report_links(end);
    lacp_saved_clear(&saved);
    checkpoint_clear(&checkpoint);
}

void net_configure(struct net_end *end)
{
    if (!end->lag)
        return;
    lacp_configure(end->lag, &end->settings, end->net->now);
    for (struct net_port *port = end->ports; port < end->ports + NET_PORTS; port++)
        lacp_port_configure(port->core, &port->settings, end->net->now);
    step(end);
}

void net_plug(struct net_port *a, struct net_port *b)
{
    a->peer = b;
    b->peer = a;
    report_links(a->end);
    report_links(b->end);
}

void net_unplug(struct net_port *port)
{
    struct net_port *peer = port->peer;

    port->peer = peer->peer = NULL;
    report_links(port->end);
    report_links(peer->end);
}

void net_form(struct net *net, int count)
{
    for (int p = 0; p < count; p++)
        net_plug(&net->ends[0].ports[p], &net->ends[1].ports[p]);
    net_start(&net->ends[0]);
    net_start(&net->ends[1]);
    net_run(net, SECONDS(5));
}

void net_inject(struct net_port *port, const struct lacp_frame *frame)
{
    if (!port->end->lag || !port->peer)
        return;
    if (frame->kind == LACP_FRAME_LACPDU)
        port->partner_collects = frame->lacpdu.actor.state & LACP_COLLECTING;
    if (lacp_receive(port->core, frame, port->end->net->now))
        step(port->end);
}

static msec_t next_event(const struct net *net)
{
    msec_t next = MSEC_NEVER;

    for (int e = 0; e < NET_ENDS; e++)
        if (net->ends[e].lag)
            next = MIN(next, net->ends[e].deadline);
    for (size_t i = 0; i < net->in_flight; i++)
        next = MIN(next, net->queue[i].arrives);
    return next;
}

static void deliver_due_frames(struct net *net)
{
    for (size_t i = 0; i < net->in_flight;) {
        if (net->queue[i].arrives > net->now) {
            i++;
            continue;
        }
        struct net_port *to = net->queue[i].to;
        const struct lacp_frame frame = lacp_frame_decode(net->queue[i].bytes, net->queue[i].size);

        memmove(net->queue + i, net->queue + i + 1, (--net->in_flight - i) * sizeof *net->queue);
        net_inject(to, &frame);
    }
}

void net_run(struct net *net, msec_t duration)
{
    msec_t until = net->now + duration;

    for (msec_t next = next_event(net); next <= until; next = next_event(net)) {
        net->now = next;
        deliver_due_frames(net);
        for (int e = 0; e < NET_ENDS; e++)
            if (net->ends[e].deadline <= net->now)
                step(&net->ends[e]);
    }
    net->now = until;
}

unsigned net_forwarding(const struct net_end *end)
{
    unsigned mask = 0;

    for (int p = 0; p < NET_PORTS; p++)
        if (end->ports[p].forwarding == LACP_FORWARD_BOTH)
            mask |= 1U << p;
    return mask;
}
