/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frame decoder, and the LACP core behind it. The input is one byte of settings and then any
 * number of steps. A step is a byte that chooses an action and a member, a byte for its argument,
 * and for a frame that many bytes more. */
#include <string.h>

#include "ethertype6300/retry.h"
#include "runners/lacp/saved.h"
#include "tests/fuzz/fuzz.h"
#include "util/alloc.h"
#include "util/log.h"

enum {
    MEMBERS = 2,
    DEADLINES_MET = 6,
    PDUS_PER_SECOND = 3
};

enum action {
    RECEIVE,
    WAIT,
    SET_LINK,
    SET_COUNT,
    CONFIGURE,
    RESTART,
    ACTIONS
};

struct link {
    struct lacp_port *port;
    const msec_t *now;
    msec_t sent_at[PDUS_PER_SECOND]; /* Oldest first. */
};

struct bench {
    struct lacp_settings settings;
    struct lacp_lag *lag;
    struct link links[MEMBERS];
    msec_t now;
    msec_t deadline;
};

static const char *const names[MEMBERS] = {"Ethernet0", "Ethernet4"};

static void require_round_trip(const struct lacp_frame *frame)
{
    uint8_t bytes[LACP_FRAME_SIZE];
    uint8_t again[LACP_FRAME_SIZE];
    size_t size = lacp_frame_encode(frame, bytes);
    const struct lacp_frame decoded = lacp_frame_decode(bytes, size);

    REQUIRE(decoded.kind == frame->kind);
    REQUIRE(lacp_frame_encode(&decoded, again) == size && memcmp(bytes, again, size) == 0);
}

static int on_send(void *owner, const struct lacp_frame *frame)
{
    struct link *link = owner;

    require_round_trip(frame);
    if (frame->kind == LACP_FRAME_LACPDU) {
        REQUIRE(*link->now - link->sent_at[0] >= SECONDS(1));
        memmove(link->sent_at, link->sent_at + 1, sizeof link->sent_at - sizeof(msec_t));
        link->sent_at[PDUS_PER_SECOND - 1] = *link->now;
    }
    return 0;
}

static struct lacp_settings settings_from(uint8_t bits)
{
    return (struct lacp_settings){
        .system = {{2, 0, 0, 0, 0, 1}},
        .system_priority = UINT16_MAX,
        .active = !(bits & 1),
        .fast_rate = bits & 2,
        .fallback = bits & 4,
        .f1_enabled = !(bits & 8),
        .min_ports = bits & 16 ? MEMBERS : 1,
        .policy = (enum lacp_policy)((bits >> 5) % (LACP_POLICY_PORT_CONFIG + 1)),
        .retry_count = RETRY_DEFAULT_COUNT,
    };
}

static void create(struct bench *bench)
{
    bench->lag = lacp_create("PortChannel1", &bench->settings, true, on_send);
    for (int i = 0; i < MEMBERS; i++) {
        const struct lacp_port_settings port = {.number = (uint16_t)(4 * i + 1), .priority = 255};
        struct link *link = &bench->links[i];

        *link = (struct link){.now = &bench->now};
        link->port = lacp_port_add(bench->lag, names[i], &port, link, bench->now);
    }
}

static void settle(struct bench *bench)
{
    lacp_advance(bench->lag, bench->now);
    for (int i = 0; i < MEMBERS; i++)
        lacp_port_set_data_path(bench->links[i].port, lacp_port_forwarding(bench->links[i].port));
    bench->deadline = lacp_transmit(bench->lag, bench->now);
    REQUIRE(bench->deadline > bench->now);
    for (int i = 0; i < MEMBERS; i++) {
        const struct lacp_port_status status = lacp_port_status(bench->links[i].port);
        const uint8_t ready = LACP_SYNCHRONIZATION | LACP_COLLECTING;

        if (status.mux == LACP_MUX_DISTRIBUTING)
            REQUIRE(status.rx == LACP_RX_CURRENT && (status.partner.state & ready) == ready);
        if (status.rx != LACP_RX_CURRENT)
            REQUIRE(status.partner_retry_count == RETRY_DEFAULT_COUNT);
        REQUIRE(status.partner_retry_count >= RETRY_DEFAULT_COUNT);
    }
}

static void receive(struct bench *bench, struct lacp_port *port, struct reader slice)
{
    /* A copy of the exact size, so that ASan sees a read past its end. */
    uint8_t *bytes = xmalloc(slice.left);
    size_t size = slice.left;

    read_bytes(&slice, bytes, size);
    const struct lacp_frame frame = lacp_frame_decode(bytes, size);
    const struct lacp_snapshot before = lacp_port_snapshot(port);

    free(bytes);
    lacp_receive(port, &frame, bench->now);
    if (frame.kind != LACP_FRAME_REJECTED) {
        require_round_trip(&frame);
        return;
    }
    const struct lacp_snapshot after = lacp_port_snapshot(port);
    REQUIRE(lacp_snapshot_equal(&before, &after));
    REQUIRE(lacp_transmit(bench->lag, bench->now) == bench->deadline);
}

/* To be quick, it meets only the first few deadlines. The rest are late, as under load. */
static void wait_for(struct bench *bench, msec_t duration)
{
    msec_t end = bench->now + duration;

    for (int i = 0; i < DEADLINES_MET && bench->deadline < end; i++) {
        bench->now = bench->deadline;
        settle(bench);
    }
    bench->now = end;
}

/* Whatever a partner has sent, the state that it led to can be saved and read back. */
static void restart(struct bench *bench, bool planned, msec_t away)
{
    const struct lacp_absence absence = {
        .planned = planned,
        .certain = true,
        .since = bench->now,
        .silent_since = bench->now,
        .age_is_known = true,
    };
    struct lacp_saved saved = {0};

    if (planned)
        lacp_suspend(bench->lag, true, bench->now);
    for (int i = 0; i < MEMBERS; i++)
        lacp_saved_add(&saved, names[i])->snapshot = lacp_port_snapshot(bench->links[i].port);
    json_t *json = lacp_saved_to_json(&saved);
    lacp_saved_clear(&saved);
    lacp_destroy(bench->lag);

    bench->now += away;
    REQUIRE(lacp_saved_from_json(json, 0, &saved));
    create(bench);
    for (int i = 0; i < MEMBERS; i++)
        lacp_port_restore(bench->links[i].port, &lacp_saved_find(&saved, names[i])->snapshot,
                          &absence, bench->now);
    lacp_saved_clear(&saved);
    json_decref(json);
}

static void step(struct bench *bench, struct reader *input)
{
    uint8_t choice = read_u8(input);
    uint8_t argument = read_u8(input);
    struct lacp_port *port = bench->links[choice % MEMBERS].port;

    switch (choice / MEMBERS % ACTIONS) {
    case RECEIVE:
        receive(bench, port, read_slice(input, MIN(argument, input->left)));
        break;
    case WAIT: /* From a millisecond to just over 16 minutes. */
        wait_for(bench, 1 + (msec_t)argument * argument * argument / 17);
        break;
    case SET_LINK:
        lacp_port_set_link(port, argument & 1, argument >> 1, bench->now);
        break;
    case SET_COUNT:
        if (bench->settings.f1_enabled)
            lacp_set_retry_count(bench->lag, MAX(argument, RETRY_DEFAULT_COUNT), bench->now);
        break;
    case CONFIGURE:
        bench->settings = settings_from(argument);
        lacp_configure(bench->lag, &bench->settings, bench->now);
        break;
    default:
        restart(bench, choice % MEMBERS, SECONDS(argument));
    }
    settle(bench);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader input = {.next = data, .left = size};
    struct bench bench = {.settings = settings_from(read_u8(&input)), .now = SECONDS(1)};

    log_set_output(LOG_TO_NOWHERE);
    create(&bench);
    for (int i = 0; i < MEMBERS; i++)
        lacp_port_set_link(bench.links[i].port, true, 0, bench.now);
    settle(&bench);
    while (input.left)
        step(&bench, &input);
    lacp_destroy(bench.lag);
    return 0;
}
