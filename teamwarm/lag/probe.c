/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/probe.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "ethertype6300/retry.h"
#include "kernel/tap.h"
#include "util/alloc.h"
#include "util/proc.h"
#include "util/progress.h"

/* One socket serves all members, since closing each takes the kernel tens of milliseconds. */
#define EVERY_DEVICE 0

enum {
    ANSWER_MS = 400,
    PERIODIC_TOLERANCE_MS = 250, /* How early a periodic LACPDU may come. */
    REST_MS =
        500, /* After a LACPDU that may have been an answer: it may send only three a second. */
    LATE_MS = 1000,       /* By then, a periodic LACPDU has come and gone. */
    LAST_ASKED_MS = 1100, /* A partner at the fast rate has been heard by then. */
    POLL_MS = 20,
    FRAMES_PER_TURN = 4096,
};

struct question {
    const struct lag_status *lag;
    struct member_status *member;
    msec_t heard_at;
    bool heard_here; /* Rather than by the daemon. */
    msec_t asked_at; /* Or 0. */
    bool over;
};

struct probe {
    int fd;
    size_t count;
    struct question *questions; /* By ifindex. */
};

static void send_frame(int fd, const struct member_status *member, struct lacp_frame frame)
{
    uint8_t bytes[LACP_FRAME_SIZE];

    frame.source = member->actor.id.system;
    packet_send_on(fd, member->ifindex, bytes, lacp_frame_encode(&frame, bytes));
}

static void request_count(int fd, const struct member_status *member, uint16_t count)
{
    send_frame(
        fd, member,
        (struct lacp_frame){
            .kind = LACP_FRAME_RETRY,
            .retry = {.actor = member->actor.id, .partner = member->partner.id, .count = count},
        });
}

static int compare_questions(const void *a, const void *b)
{
    return ((const struct question *)a)->member->ifindex -
           ((const struct question *)b)->member->ifindex;
}

static void hear(struct question *question, const struct lacp_frame *frame, bool outgoing)
{
    struct member_status *member = question->member;

    /* The daemon is stopping, and its request must not be withdrawn. */
    if (outgoing && frame->kind == LACP_FRAME_RETRY && frame->retry.count > RETRY_DEFAULT_COUNT)
        question->over = true;
    if (outgoing || question->over || frame->kind != LACP_FRAME_LACPDU ||
        !port_id_equal(&frame->lacpdu.actor.id, &member->partner.id))
        return;
    question->heard_at = clock_now();
    question->heard_here = true;
    member->partner_takes_6300 = question->over = question->asked_at != 0;
}

static void read_frames(const struct probe *probe)
{
    for (int i = 0; i < FRAMES_PER_TURN; i++) {
        uint8_t bytes[PACKET_MAX_FRAME_SIZE];
        struct packet_origin origin;
        ssize_t size = packet_receive_any(probe->fd, bytes, sizeof bytes, &origin);

        if (size < 0)
            break;
        const struct lacp_frame frame = lacp_frame_decode(bytes, (size_t)size);
        const struct question like = {.member = &(struct member_status){.ifindex = origin.ifindex}};
        struct question *question =
            bsearch(&like, probe->questions, probe->count, sizeof like, compare_questions);
        if (question)
            hear(question, &frame, origin.outgoing);
    }
}

/* Whether a LACPDU in the next ANSWER_MS can only be an answer. */
static bool is_between_periodic_lacpdus(const struct question *question, msec_t now)
{
    msec_t period = lacp_period_asked_by(&question->member->actor);
    msec_t age = now - question->heard_at;

    if (age >= period + LATE_MS && period > LACP_FAST_PERIOD)
        age %= period; /* It came after the daemon had answered us, and before we listened. */
    return (question->heard_here || age >= REST_MS) &&
           age + ANSWER_MS + PERIODIC_TOLERANCE_MS < period;
}

static void advance(const struct probe *probe, struct question *question, msec_t began)
{
    msec_t now = clock_now();

    if (question->asked_at) {
        question->over = now > question->asked_at + ANSWER_MS;
    } else if (now > began + LAST_ASKED_MS) {
        question->over = true;
    } else if (is_between_periodic_lacpdus(question, now)) {
        question->over = !proc_is_alive(question->lag->pid);
        read_frames(probe);
        if (question->over)
            return;
        question->asked_at = now;
        request_count(probe->fd, question->member, RETRY_DEFAULT_COUNT + 1);
        for (int i = 0; i < RETRY_COPIES; i++)
            request_count(probe->fd, question->member, RETRY_DEFAULT_COUNT);
    }
}

/* A request for 3 would also end a raised count that is still being offered in version 0xf1. */
static bool can_be_asked(const struct lag_status *lag, const struct member_status *member)
{
    return member->current && member->partner_knows_6300 &&
           (int)member->confirmed_retry_count >= lag->retry_count;
}

static void list_questions(struct probe *probe, const struct inventory *inventory)
{
    FOR_EACH_LAG(lag, inventory) {
        FOR_EACH_MEMBER(member, lag) {
            if (!can_be_asked(lag, member))
                continue;
            probe->questions =
                xrealloc(probe->questions, (probe->count + 1) * sizeof *probe->questions);
            probe->questions[probe->count++] = (struct question){
                .lag = lag,
                .member = member,
                .heard_at = lag->answered_at -
                            (member->heard_ago == UNKNOWN ? lag->start.ago : member->heard_ago),
            };
        }
    }
}

void probe_retry_frames(const struct inventory *inventory)
{
    struct probe probe = {0};
    msec_t began = clock_now();

    list_questions(&probe, inventory);
    if (!probe.count)
        return;
    qsort(probe.questions, probe.count, sizeof *probe.questions, compare_questions);
    progress_working("asking the partners whether our 0x6300 frames reach them");
    probe.fd = tap_open(EVERY_DEVICE, TAP_BOTH_WAYS, LACP_ETHERTYPE, RETRY_ETHERTYPE);
    if (probe.fd >= 0)
        packet_enlarge_queue(probe.fd, probe.count);
    for (bool more = probe.fd >= 0; more;) {
        more = false;
        for (size_t i = 0; i < probe.count; i++) {
            if (!probe.questions[i].over)
                advance(&probe, &probe.questions[i], began);
            more |= !probe.questions[i].over;
        }
        poll(&(struct pollfd){.fd = probe.fd, .events = POLLIN}, 1, more ? POLL_MS : 0);
        read_frames(&probe);
    }
    if (probe.fd >= 0)
        close(probe.fd);
    free(probe.questions);
}

/* At the fast rate, the partner speaks soon enough by itself. */
static bool is_worth_soliciting(const struct lag_status *lag, const struct member_status *member)
{
    return lag->daemon == DAEMON_OURS && member->current && member->working &&
           member->heard_ago == UNKNOWN && !(member->actor.state & LACP_TIMEOUT);
}

void probe_solicit_lacpdus(struct lag_status *const lags[], size_t count)
{
    int fd = -1;

    for (size_t i = 0; i < count; i++) {
        FOR_EACH_MEMBER(member, lags[i]) {
            if (!is_worth_soliciting(lags[i], member))
                continue;
            struct lacpdu pdu = {
                .version = LACP_VERSION_1, .actor = member->actor, .partner = member->partner};

            pdu.partner.state ^= LACP_TIMEOUT;
            if (fd < 0)
                fd = packet_open(EVERY_DEVICE, 0, NULL);
            send_frame(fd, member, (struct lacp_frame){.kind = LACP_FRAME_LACPDU, .lacpdu = pdu});
        }
    }
    if (fd >= 0)
        close(fd);
}
