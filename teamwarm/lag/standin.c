/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/standin.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "ethertype6300/retry.h"
#include "kernel/tap.h"
#include "teamwarm/lag/readiness.h"
#include "teamwarm/ui/output.h"
#include "util/alarm.h"
#include "util/alloc.h"
#include "util/log.h"
#include "util/proc.h"
#include "util/slow_call.h"
#include "wr/teamd/heartbeat.h"

/* Scripts wait for every process named teamd to disappear. */
#define PROCESS_NAME "lacp-stand-in"

enum {
    FRAMES_PER_TURN = 256,
    MONITOR_BUFFER_SIZE = 1 << 20,
    EXIT_POLL_MS = 50,
    GRACE_MS = 250, /* How late a daemon that is still there may be before we speak for it. */
};

struct standin {
    struct ev_loop *loop;
    struct netlink *route;
    struct netlink *monitor;
    ev_io link_events;
    struct alarm exit_poll;
    struct alarm end;
    size_t count;
    size_t speaking;
    struct voice *voices;
};

/* Speaks for one member. */
struct voice {
    struct standin *standin;
    const struct lag_status *lag;
    const struct member_status *member;
    struct voice *first;         /* Of its LAG, whose voices follow one another. */
    struct heartbeat *heartbeat; /* Only the first has one, and even that may be NULL. */
    msec_t out_of_sync_at;
    uint32_t carrier_changes;
    ev_io socket;
    struct alarm due;
    struct lacp_frame lacpdu;
    struct lacp_frame request; /* Repeated if its count is raised. */
    msec_t period;
    msec_t sent_at;
    bool daemon_gone; /* And all that it sent has been read. */
    bool taken_over;
    bool silent;
};

#define FOR_EACH_VOICE(each, standin)                                                              \
    for (struct voice *each = (standin)->voices; each != (standin)->voices + (standin)->count;     \
         each++)

/* How long the partner waits after our last LACPDU. */
static msec_t patience(const struct voice *voice)
{
    msec_t usual = retry_timeout(RETRY_DEFAULT_COUNT, voice->period);

    if (voice->period != lacp_period_asked_by(&voice->member->partner))
        return usual;
    const struct partner_wait wait = readiness_of_partner(voice->lag, voice->member);
    return voice->member->partner_knows_6300 ? wait.possible : wait.sure;
}

/* Once a new teamd has taken over, the heartbeat is that one's. */
static void beat(const struct voice *voice)
{
    const struct voice *end = voice->standin->voices + voice->standin->count;
    struct heartbeat heartbeat = {.alive_at = clock_now(), .expires_at = MSEC_NEVER};

    for (const struct voice *each = voice->first; each < end && each->lag == voice->lag; each++) {
        if (each->taken_over)
            return;
        if (each->member->working)
            heartbeat.expires_at = MIN(heartbeat.expires_at, each->sent_at + patience(each));
        heartbeat.out_of_sync_at = MAX(heartbeat.out_of_sync_at, each->out_of_sync_at);
    }
    if (voice->first->heartbeat)
        *voice->first->heartbeat = heartbeat;
}

/* The socket stays open: closing it would block, and hold up the other members. */
static void fall_silent(struct voice *voice, const char *reason)
{
    struct standin *standin = voice->standin;

    if (voice->silent)
        return;
    log_info("%s/%s: falling silent (%s)", voice->lag->dev.name, voice->member->name, reason);
    voice->silent = true;
    ev_io_stop(standin->loop, &voice->socket);
    alarm_cancel(&voice->due);
    if (--standin->speaking == 0)
        ev_break(standin->loop, EVBREAK_ALL);
}

static void give_way(struct voice *voice)
{
    voice->taken_over = true;
    fall_silent(voice, "a new teamd has taken over");
}

static void give_way_to_any_successor(struct voice *voice)
{
    pid_t listener = lag_listener(voice->lag->dev.name);

    if (listener && listener != voice->lag->pid)
        give_way(voice);
}

static msec_t due_at(const struct voice *voice)
{
    return voice->sent_at + voice->period + (voice->daemon_gone ? 0 : GRACE_MS);
}

static void schedule(struct voice *voice)
{
    if (!voice->silent)
        alarm_set_at(&voice->due, due_at(voice));
}

/* Frames */

/* A version 0xf1 LACPDU that the partner has not answered, and may be dropping. */
static bool is_probe(const struct voice *voice, const struct lacpdu *pdu)
{
    return pdu->version == LACP_VERSION_F1 && pdu->actor_count > RETRY_DEFAULT_COUNT &&
           pdu->actor_count != voice->member->confirmed_retry_count;
}

static void hear_daemon(struct voice *voice, const struct lacp_frame *frame)
{
    if (frame->kind == LACP_FRAME_RETRY && !voice->daemon_gone) {
        voice->request = *frame;
    } else if (frame->kind == LACP_FRAME_LACPDU && voice->daemon_gone) {
        give_way(voice);
    } else if (frame->kind == LACP_FRAME_LACPDU && !is_probe(voice, &frame->lacpdu)) {
        voice->lacpdu = *frame;
        voice->period = lacp_period_asked_by(&frame->lacpdu.partner);
        voice->sent_at = clock_now();
        schedule(voice);
    }
}

static void hear_partner(struct voice *voice, const struct lacpdu *pdu)
{
    if (voice->member->working && !voice->out_of_sync_at &&
        !(pdu->actor.state & LACP_SYNCHRONIZATION)) {
        voice->out_of_sync_at = clock_now();
        beat(voice);
    }
    if (!port_id_equal(&pdu->actor.id, &voice->lacpdu.lacpdu.partner.id)) {
        fall_silent(voice, "the partner changed");
    } else if (voice->period != lacp_period_asked_by(&pdu->actor)) {
        voice->period = lacp_period_asked_by(&pdu->actor);
        schedule(voice);
    }
}

/* Other people's LACP crosses the LAG too: in their VLANs, or to a group that bridges forward. */
static bool is_passing_through(const struct voice *voice, const uint8_t *frame,
                               const struct packet_origin *origin)
{
    if (origin->outgoing)
        return origin->vlan || memcmp(frame, SLOW_PROTOCOLS_GROUP.bytes, MAC_SIZE) != 0;
    return origin->vlan && origin->vlan != voice->member->accepted_vlan;
}

static void read_frames(struct voice *voice)
{
    for (int i = 0; i < FRAMES_PER_TURN && !voice->silent; i++) {
        uint8_t bytes[PACKET_MAX_FRAME_SIZE];
        struct packet_origin origin;
        ssize_t size = packet_receive_any(voice->socket.fd, bytes, sizeof bytes, &origin);

        if (size < 0)
            break;
        const struct lacp_frame frame = lacp_frame_decode(bytes, (size_t)size);
        if (frame.kind == LACP_FRAME_REJECTED || is_passing_through(voice, bytes, &origin))
            continue;
        if (origin.outgoing)
            hear_daemon(voice, &frame);
        else if (frame.kind == LACP_FRAME_LACPDU)
            hear_partner(voice, &frame.lacpdu);
    }
}

static void on_frames(struct ev_loop *loop UNUSED, ev_io *socket, int events UNUSED)
{
    read_frames(socket->data);
}

/* A frame that cannot be sent is like one lost on the wire, and the next follows in time. */
static void send_frame(const struct voice *voice, const struct lacp_frame *frame)
{
    uint8_t bytes[LACP_FRAME_SIZE];

    packet_send(voice->socket.fd, bytes, lacp_frame_encode(frame, bytes));
}

static void speak(void *arg)
{
    struct voice *voice = arg;

    give_way_to_any_successor(voice);
    read_frames(voice);
    if (voice->silent)
        return;
    send_frame(voice, &voice->lacpdu);
    voice->sent_at = clock_now();
    schedule(voice);
    beat(voice);
    if (voice->request.retry.count <= RETRY_DEFAULT_COUNT)
        return;
    send_frame(voice, &voice->request);

    /* If a new teamd has just withdrawn the request, ours may have come after that. */
    read_frames(voice);
    if (voice->taken_over) {
        voice->request.retry.count = RETRY_DEFAULT_COUNT;
        send_frame(voice, &voice->request);
    }
}

/* Daemons and links */

static void poll_daemons(void *arg)
{
    struct standin *standin = arg;

    FOR_EACH_VOICE(voice, standin) {
        if (voice->silent || voice->daemon_gone)
            continue;
        if (proc_is_alive(voice->lag->pid)) {
            alarm_set(&standin->exit_poll, EXIT_POLL_MS);
            continue;
        }
        read_frames(voice);
        voice->daemon_gone = true;
        schedule(voice);
        give_way_to_any_successor(voice);
        beat(voice);
    }
}

static void on_link(const struct netdev *dev, bool deleted, void *context)
{
    struct standin *standin = context;

    FOR_EACH_VOICE(voice, standin) {
        if (dev->ifindex == voice->lag->dev.ifindex && (deleted || !dev->admin_up))
            fall_silent(voice, "the LAG was taken down");
        if (dev->ifindex != voice->member->ifindex)
            continue;
        if (deleted || dev->master != voice->lag->dev.ifindex)
            fall_silent(voice, "it left the LAG");
        else if (!dev->lower_up || dev->carrier_changes != voice->carrier_changes)
            fall_silent(voice, "its link dropped");
    }
}

/* Rereading a link waits for the kernel's network lock, and the partners do not. */
static msec_t speak_during_slow_call(void *arg)
{
    struct standin *standin = arg;
    msec_t next = MSEC_NEVER;

    FOR_EACH_VOICE(voice, standin) {
        if (voice->silent)
            continue;
        if (clock_now() >= due_at(voice)) {
            send_frame(voice, &voice->lacpdu);
            voice->sent_at = clock_now();
            beat(voice);
        }
        next = MIN(next, due_at(voice));
    }
    return next;
}

static void reread_link(struct standin *standin, int ifindex)
{
    struct netdev dev = {.ifindex = ifindex};
    int error = netdev_get(standin->route, ifindex, &dev);

    on_link(&dev, error != 0, standin);
}

static void on_link_events(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    struct standin *standin = watcher->data;

    if (netdev_monitor_drain(standin->monitor, on_link, standin) != -ENOBUFS)
        return;
    FOR_EACH_VOICE(voice, standin) {
        reread_link(standin, voice->lag->dev.ifindex);
        reread_link(standin, voice->member->ifindex);
    }
    slow_calls_finished();
    FOR_EACH_VOICE(voice, standin)
        schedule(voice);
}

static void on_end(void *arg)
{
    struct standin *standin = arg;

    FOR_EACH_VOICE(voice, standin)
        fall_silent(voice, "no teamd came back in time");
}

/* Starting */

/* Until the daemon is heard, the state dump says what its last LACPDU was. */
static int add_voice(struct standin *standin, const struct lag_status *lag,
                     const struct member_status *member)
{
    struct netdev dev;
    int error = netdev_get(standin->route, member->ifindex, &dev);
    int fd =
        error ? error : tap_open(member->ifindex, TAP_BOTH_WAYS, LACP_ETHERTYPE, RETRY_ETHERTYPE);

    error = MIN(fd, 0);
    for (size_t i = 0; i < LACP_GROUP_COUNT && !error; i++)
        error = packet_join(fd, member->ifindex, &lacp_groups[i]);
    if (error)
        return error;

    struct voice *voice = &standin->voices[standin->count++];
    bool is_first = voice == standin->voices || voice[-1].lag != lag;
    *voice = (struct voice){
        .standin = standin,
        .lag = lag,
        .member = member,
        .first = is_first ? voice : voice[-1].first,
        .heartbeat = is_first ? heartbeat_map(lag->dev.name) : NULL,
        .carrier_changes = dev.carrier_changes,
        .lacpdu = {.kind = LACP_FRAME_LACPDU,
                   .source = member->actor.id.system,
                   .lacpdu = {.version = LACP_VERSION_1,
                              .actor = member->actor,
                              .partner = member->partner}},
        .period = lacp_period_asked_by(&member->partner),
        .sent_at = clock_now() - lacp_period_asked_by(&member->partner),
    };
    standin->speaking++;
    ev_io_init(&voice->socket, on_frames, fd, EV_READ);
    voice->socket.data = voice;
    ev_io_start(standin->loop, &voice->socket);
    alarm_init(&voice->due, standin->loop, speak, voice);
    schedule(voice);
    return 0;
}

static int set_up(struct standin *standin, const struct inventory *inventory)
{
    int error = netlink_open(NETLINK_ROUTE, &standin->route);

    if (!error)
        error = netdev_monitor_open(0, MONITOR_BUFFER_SIZE, &standin->monitor);
    FOR_EACH_LAG(lag, inventory)
        FOR_EACH_MEMBER(member, lag)
            if (!error && member->current)
                error = add_voice(standin, lag, member);
    if (!error)
        error = slow_call_set_handler(speak_during_slow_call, standin);
    if (error)
        return error;
    ev_io_init(&standin->link_events, on_link_events, netlink_fd(standin->monitor), EV_READ);
    ev_set_priority(&standin->link_events, EV_MAXPRI);
    standin->link_events.data = standin;
    ev_io_start(standin->loop, &standin->link_events);
    alarm_init(&standin->exit_poll, standin->loop, poll_daemons, standin);
    alarm_set(&standin->exit_poll, EXIT_POLL_MS);
    alarm_init(&standin->end, standin->loop, on_end, standin);
    alarm_set(&standin->end, STANDIN_LIFETIME);
    return 0;
}

/* Keeps nothing of the caller's but `report`, which it returns under another number. */
static int detach(int report)
{
    const int kept = STDERR_FILENO + 1;
    sigset_t none;

    prctl(PR_SET_NAME, PROCESS_NAME);
    dup2(report, kept);
    closefrom(kept + 1);
    proc_detach();
    log_set_ident(PROCESS_NAME);
    log_set_output(LOG_TO_SYSLOG);
    log_never_block();
    proc_raise_descriptor_limit();
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    return kept;
}

static _Noreturn void run(const struct inventory *inventory, size_t voices, int report)
{
    report = detach(report);
    struct standin standin = {
        .loop = must_exist(ev_loop_new(EVBACKEND_EPOLL | EVFLAG_NOENV)),
        .voices = xcalloc(voices, sizeof *standin.voices),
    };
    int error = set_up(&standin, inventory);

    if (write(report, &error, sizeof error) != sizeof error || error)
        _exit(EXIT_FAILURE);
    close(report);
    ev_run(standin.loop, 0);
    log_flush();
    _exit(EXIT_SUCCESS);
}

pid_t standin_start(const struct inventory *inventory)
{
    size_t voices = 0;
    int report[2] = {-1, -1};

    FOR_EACH_LAG(lag, inventory)
        FOR_EACH_MEMBER(member, lag)
            voices += member->current;
    if (!voices)
        return 0;

    pid_t pid = pipe2(report, O_CLOEXEC) < 0 ? -1 : fork();
    int error = pid < 0 ? -errno : 0;
    if (pid == 0)
        run(inventory, voices, report[1]);
    close(report[1]);
    if (!error && read(report[0], &error, sizeof error) != sizeof error)
        error = -ECHILD;
    close(report[0]);
    if (error)
        complain("cannot start the stand-in: %s", strerror(-error));
    return error ? error : pid;
}
