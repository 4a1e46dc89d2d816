/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Replays captures of two switches. The core takes the part of one: it has that switch's identity,
 * and hears the other's frames when they were sent. The recording cannot react to what we say. */
#include "tests/unit/unit.h"

#include "runners/lacp/core/lacp.h"
#include "tests/unit/captures.h"
#include "util/log.h"
#include "util/macros.h"

#define FORMING "LACP.cap"
#define SILENCE "lacp1.pcapng"

enum {
    ALONE = LACP_ACTIVITY | LACP_AGGREGATION | LACP_DEFAULTED,
    FORWARDING = LACP_SYNCHRONIZATION | LACP_COLLECTING | LACP_DISTRIBUTING,
};

struct replay {
    struct capture capture;
    size_t played; /* Frames are numbered from 1, as in Wireshark. */
    struct lacp_settings settings;
    struct lacp_lag *lag;
    struct lacp_port *port;
    msec_t now;
    msec_t deadline;

    struct lacpdu ours;     /* The last LACPDU of the core, */
    struct lacpdu switches; /* and of the switch whose part it takes. */
    msec_t expired_at;      /* When the core first said that a partner it knew had expired. */
};

static int note_sent(void *owner, const struct lacp_frame *frame)
{
    struct replay *replay = owner;

    if (frame->kind != LACP_FRAME_LACPDU)
        return 0;
    replay->ours = frame->lacpdu;
    if ((replay->ours.actor.state & (LACP_EXPIRED | LACP_DEFAULTED)) == LACP_EXPIRED)
        replay->expired_at = MIN(replay->expired_at, replay->now);
    return 0;
}

static struct lacp_frame frame_numbered(const struct replay *replay, size_t number)
{
    assert_in_range(number, 1, replay->capture.count);
    const struct lacp_frame frame =
        lacp_frame_decode(replay->capture.frames[number - 1].bytes, LACP_FRAME_SIZE);

    assert_int_equal(frame.kind, LACP_FRAME_LACPDU);
    return frame;
}

static msec_t time_of(const struct replay *replay, size_t number)
{
    return replay->capture.frames[number - 1].time;
}

static void run_core(struct replay *replay, msec_t now)
{
    replay->now = now;
    lacp_advance(replay->lag, now);
    lacp_port_set_data_path(replay->port, lacp_port_forwarding(replay->port));
    replay->deadline = lacp_transmit(replay->lag, now);
}

/* Takes the part of the switch that sent frame `number`. The link comes up at frame 1. */
static void begin(struct replay *replay, const char *file, size_t number)
{
    *replay = (struct replay){.expired_at = MSEC_NEVER};
    capture_read_switch(file, &replay->capture);
    const struct lacp_info part = frame_numbered(replay, number).lacpdu.actor;
    const struct lacp_port_settings port = {
        .number = part.id.port, .key = part.id.key, .priority = part.id.port_priority};

    replay->settings = (struct lacp_settings){
        .system = part.id.system,
        .system_priority = part.id.system_priority,
        .active = part.state & LACP_ACTIVITY,
        .fast_rate = part.state & LACP_TIMEOUT,
        .min_ports = 1,
    };
    replay->lag = lacp_create("replay", &replay->settings, true, note_sent);
    replay->port = lacp_port_add(replay->lag, "port", &port, replay, 0);
    lacp_port_set_link(replay->port, true, 1000, 0);
    run_core(replay, 0);
}

static void play_through(struct replay *replay, size_t last)
{
    while (replay->played < last) {
        const struct lacp_frame frame = frame_numbered(replay, ++replay->played);
        msec_t time = time_of(replay, replay->played);

        while (replay->deadline < time)
            run_core(replay, replay->deadline);
        if (mac_equal(&frame.lacpdu.actor.id.system, &replay->settings.system))
            replay->switches = frame.lacpdu;
        else
            lacp_receive(replay->port, &frame, time);
        run_core(replay, time);
    }
}

static void assert_forwarding_like_the_switch(const struct replay *replay)
{
    assert_int_equal(replay->ours.actor.state, replay->switches.actor.state);
    assert_true(port_id_equal(&replay->ours.actor.id, &replay->switches.actor.id));
    assert_true(port_id_equal(&replay->ours.partner.id, &replay->switches.partner.id));
    assert_int_equal(lacp_port_forwarding(replay->port), LACP_FORWARD_BOTH);
}

/* The switch forwards with no partner. We do so only with `fallback`, and then claim no more than
 * Synchronization, as SONiC does. */
static void assert_alone_unlike_the_switch(struct replay *replay)
{
    assert_int_equal(replay->switches.actor.state, ALONE | FORWARDING);
    assert_int_equal(replay->ours.actor.state, ALONE);
    assert_true(port_id_equal(&replay->ours.partner.id, &replay->switches.partner.id));
    assert_int_equal(lacp_port_forwarding(replay->port), LACP_FORWARD_NONE);

    replay->settings.fallback = true;
    lacp_configure(replay->lag, &replay->settings, replay->now);
    run_core(replay, replay->now);
    assert_int_equal(lacp_port_status(replay->port).actor.state, ALONE | LACP_SYNCHRONIZATION);
    assert_int_equal(lacp_port_forwarding(replay->port), LACP_FORWARD_BOTH);
}

TEST(as_the_active_switch_we_form_the_link)
{
    struct replay replay;

    begin(&replay, FORMING, 1);
    play_through(&replay, 8);
    assert_alone_unlike_the_switch(&replay);

    play_through(&replay, 17); /* The partner is back, but not yet collecting. */
    assert_int_equal(lacp_port_forwarding(replay.port), LACP_FORWARD_RECEIVE);

    play_through(&replay, replay.capture.count);
    assert_forwarding_like_the_switch(&replay);
    lacp_destroy(replay.lag);
}

TEST(as_the_passive_switch_we_form_the_link)
{
    struct replay replay;

    begin(&replay, FORMING, 9);
    play_through(&replay, 8); /* The partner claims to forward, but with nobody. */
    assert_int_equal(lacp_port_forwarding(replay.port), LACP_FORWARD_NONE);

    play_through(&replay, replay.capture.count);
    assert_forwarding_like_the_switch(&replay);
    lacp_destroy(replay.lag);
}

TEST(as_the_switch_left_alone_we_expire_on_time_and_default)
{
    struct replay replay;

    begin(&replay, SILENCE, 2);
    play_through(&replay, 26);
    assert_forwarding_like_the_switch(&replay);

    play_through(&replay, replay.capture.count);
    /* The switch gives up after 85.9 s. We wait the standard's 90 s. */
    assert_true(time_of(&replay, 27) - time_of(&replay, 23) < SECONDS(86));
    assert_int_equal(replay.expired_at - time_of(&replay, 23), SECONDS(90));
    assert_alone_unlike_the_switch(&replay);
    lacp_destroy(replay.lag);
}

TEST(as_the_switch_that_fell_silent_we_stop_when_the_partner_forgets_us)
{
    struct replay replay;

    begin(&replay, SILENCE, 1);
    play_through(&replay, 23); /* That switch's last word. */
    assert_forwarding_like_the_switch(&replay);

    play_through(&replay, replay.capture.count);
    assert_int_equal(lacp_port_status(replay.port).rx, LACP_RX_CURRENT);
    assert_int_equal(lacp_port_forwarding(replay.port), LACP_FORWARD_NONE);
    lacp_destroy(replay.lag);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(as_the_active_switch_we_form_the_link),
        cmocka_unit_test(as_the_passive_switch_we_form_the_link),
        cmocka_unit_test(as_the_switch_left_alone_we_expire_on_time_and_default),
        cmocka_unit_test(as_the_switch_that_fell_silent_we_stop_when_the_partner_forgets_us),
    };

    log_set_output(LOG_TO_NOWHERE);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
