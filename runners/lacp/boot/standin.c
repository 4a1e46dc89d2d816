/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One tap serves all members. A socket for each would cost an RCU grace period to close, and the
 * kernel would visit them all at each link event. */
#include "runners/lacp/boot/standin.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "kernel/tap.h"
#include "util/alloc.h"
#include "util/ctlclient.h"
#include "util/log.h"
#include "util/slow_call.h"
#include "util/tree.h"

/* A port that bounces must not make us exceed three LACPDUs a second. */
#define SHORTEST_GAP ((msec_t)340)

/* Members that are nearly due go with one that is, so that all share a wake-up. */
#define TOLERANCE ((msec_t)250)

enum {
    /* A link may lose the first frames after it has come up, so so many go at the fast rate. */
    FIRST_FRAMES = 3,
    FRAMES_PER_TURN = 4096,
    QUEUED_FRAMES_PER_MEMBER = 8,
    MONITOR_BUFFER_SIZE = 4 << 20,
};

/* What a parent and its child both see. */
struct shared {
    _Atomic bool dismissed;
    _Atomic bool set_up;
};

/* Speaks for one member. */
struct voice {
    const char *name;
    int ifindex; /* 0 while there is no such port. */
    const struct roster_lag *lag;
    const struct roster_member *member;
    struct shared *shared;
    struct spoken spoken;
    msec_t expires_at;
    msec_t period;
    unsigned sent_on_link; /* LACPDUs since it last got link. */
    int master;
    bool has_link;
    bool has_joined_group;
    bool silent;
};

struct boot_standin {
    struct netlink *route;
    struct netlink *monitor;
    int tap;
    int team;
    size_t count;
    size_t speaking;
    struct voice *voices;
    struct shared *shared;
    size_t shared_size;
    struct tree by_name;
    struct tree by_index;
    msec_t next_round;
    bool is_running; /* The first round is over. */
};

#define FOR_EACH_VOICE(each, standin)                                                              \
    for (struct voice *each = (standin)->voices; each != (standin)->voices + (standin)->count;     \
         each++)

static int compare_name(const void *a, const void *b)
{
    return strcmp(((const struct voice *)a)->name, ((const struct voice *)b)->name);
}

static int compare_index(const void *a, const void *b)
{
    return ((const struct voice *)a)->ifindex - ((const struct voice *)b)->ifindex;
}

static struct voice *find_by_name(const struct boot_standin *standin, const char *name)
{
    return tree_find(&standin->by_name, &(struct voice){.name = name});
}

static struct voice *find_by_index(const struct boot_standin *standin, int ifindex)
{
    return tree_find(&standin->by_index, &(struct voice){.ifindex = ifindex});
}

/* Without a `reason`, it is the ordinary end or has been logged by someone else. */
static void fall_silent(struct boot_standin *standin, struct voice *voice, const char *reason)
{
    if (voice->silent)
        return;
    if (reason)
        log_warning("%s/%s: falling silent (%s)", voice->lag->name, voice->name, reason);
    voice->silent = true;
    standin->speaking--;
}

static msec_t due_at(const struct voice *voice)
{
    if (!voice->has_link)
        return MSEC_NEVER;
    if (!voice->sent_on_link)
        return voice->spoken.last_at ? voice->spoken.last_at + SHORTEST_GAP : 0;
    return voice->spoken.last_at +
           (voice->sent_on_link < FIRST_FRAMES ? LACP_FAST_PERIOD : voice->period);
}

static void schedule(struct boot_standin *standin, const struct voice *voice)
{
    if (!voice->silent)
        standin->next_round = MIN(standin->next_round, due_at(voice));
}

/* Frames */

static void hear_partner(struct boot_standin *standin, struct voice *voice,
                         const struct lacpdu *pdu)
{
    bool is_same = port_id_equal(&pdu->actor.id, &voice->member->lacpdu.partner.id);

    if (is_same && pdu->actor.state & LACP_SYNCHRONIZATION &&
        !(pdu->actor.state & (LACP_EXPIRED | LACP_DEFAULTED))) {
        voice->period = lacp_period_asked_by(&pdu->actor);
        schedule(standin, voice);
        return;
    }
    voice->spoken.noticed_at = clock_now();
    if (voice->spoken.last_at)
        spoken_write(voice->lag->name, voice->member->slot, &voice->spoken);
    fall_silent(standin, voice, is_same ? "the partner is out of sync" : "the partner changed");
}

/* Other people's LACP crosses a LAG too: in their VLANs, or to a group that bridges forward. */
static bool is_passing_through(const struct voice *voice, const uint8_t *frame,
                               const struct packet_origin *origin)
{
    if (origin->outgoing)
        return origin->vlan || memcmp(frame, SLOW_PROTOCOLS_GROUP.bytes, MAC_SIZE) != 0;
    return origin->vlan && origin->vlan != voice->member->vlan;
}

static void read_frames(struct boot_standin *standin)
{
    for (int i = 0; i < FRAMES_PER_TURN; i++) {
        uint8_t bytes[PACKET_MAX_FRAME_SIZE];
        struct packet_origin origin;
        ssize_t size = packet_receive_any(standin->tap, bytes, sizeof bytes, &origin);

        if (size < 0)
            return;
        struct voice *voice = find_by_index(standin, origin.ifindex);
        if (!voice || voice->silent)
            continue;
        const struct lacp_frame frame = lacp_frame_decode(bytes, (size_t)size);
        if (frame.kind != LACP_FRAME_LACPDU || is_passing_through(voice, bytes, &origin))
            continue;
        if (origin.outgoing)
            fall_silent(standin, voice, NULL);
        else
            hear_partner(standin, voice, &frame.lacpdu);
    }
}

/* Whether the member is still ours to speak for. */
static bool may_go_on(struct boot_standin *standin, struct voice *voice, msec_t now)
{
    if (voice->shared->dismissed)
        fall_silent(standin, voice, NULL);
    else if (now >= voice->expires_at)
        fall_silent(standin, voice, "it had no link before the partner's timeout");
    else if (voice->spoken.first_at && now >= voice->spoken.first_at + BOOT_STANDIN_LIFETIME)
        fall_silent(standin, voice, "no teamd took it over in time");
    return !voice->silent;
}

/* A teamd that has the member may have reason to say nothing, or be about to say something else. */
static void speak(struct boot_standin *standin, struct voice *voice)
{
    const struct lacp_frame frame = {
        .kind = LACP_FRAME_LACPDU,
        .source = voice->member->lacpdu.actor.id.system,
        .lacpdu = voice->member->lacpdu,
    };
    uint8_t bytes[LACP_FRAME_SIZE];
    size_t size = lacp_frame_encode(&frame, bytes);

    if (voice->master && ctl_listener_pid(voice->lag->name))
        fall_silent(standin, voice, NULL);
    read_frames(standin);
    msec_t now = clock_now();
    if (!may_go_on(standin, voice, now))
        return;
    if (packet_send_on(standin->tap, voice->ifindex, bytes, size) < 0) {
        standin->next_round = MIN(standin->next_round, now + SHORTEST_GAP);
        return;
    }
    voice->sent_on_link++;
    voice->expires_at = now + voice->member->patience;
    voice->spoken.last_at = now;
    if (!voice->spoken.first_at)
        voice->spoken.first_at = now;
    if (standin->is_running)
        spoken_write(voice->lag->name, voice->member->slot, &voice->spoken);
    schedule(standin, voice);
}

/* Returns when to be called again. It also serves while a request waits for the network lock. */
static msec_t speak_where_due(void *arg)
{
    struct boot_standin *standin = arg;
    msec_t now = clock_now();

    if (now < standin->next_round)
        return standin->next_round;
    standin->next_round = now + LACP_FAST_PERIOD;
    FOR_EACH_VOICE(voice, standin) {
        if (voice->silent || !may_go_on(standin, voice, now))
            continue;
        if (now + (voice->sent_on_link ? TOLERANCE : 0) >= due_at(voice))
            speak(standin, voice);
        else
            schedule(standin, voice);
    }
    return standin->next_round;
}

/* Links */

static void lose_port(struct boot_standin *standin, struct voice *voice)
{
    tree_remove(&standin->by_index, voice);
    voice->ifindex = voice->master = 0;
    voice->has_link = voice->has_joined_group = false;
}

/* Only once for each port: whoever takes it down later does so to enslave it, or on purpose. */
static void open_port(struct boot_standin *standin, struct voice *voice, const struct netdev *dev)
{
    int error = 0;

    if (dev->master || (dev->admin_up && !standin->team) || !may_go_on(standin, voice, clock_now()))
        return;
    if (standin->team) {
        error = netdev_set_master(standin->route, dev->ifindex, standin->team);
    } else {
        voice->shared->set_up = true;
        error = netdev_set_admin(standin->route, dev->ifindex, true);
    }
    if (error && error != -ENODEV) {
        log_warning("%s/%s: cannot open the port: %s", voice->lag->name, voice->name,
                    strerror(-error));
        fall_silent(standin, voice, NULL);
    }
}

static bool is_device_of(const struct boot_standin *standin, int ifindex,
                         const struct roster_lag *lag)
{
    struct netdev dev;

    return netdev_get(standin->route, ifindex, &dev) == 0 && dev.is_team &&
           strcmp(dev.name, lag->name) == 0;
}

/* A NIC may drop the partner's frames until someone asks for them. */
static void join_group(const struct boot_standin *standin, struct voice *voice)
{
    if (!voice->silent && voice->ifindex && !voice->has_joined_group)
        voice->has_joined_group =
            packet_join(standin->tap, voice->ifindex, &SLOW_PROTOCOLS_GROUP) == 0;
}

static void follow_port(struct boot_standin *standin, struct voice *voice, const struct netdev *dev)
{
    if (voice->master && dev->master != voice->master)
        fall_silent(standin, voice, "it left the LAG");
    else if (dev->master != voice->master && !is_device_of(standin, dev->master, voice->lag))
        fall_silent(standin, voice, "it has another master");
    voice->master = dev->master;

    bool got_link = dev->lower_up && !voice->has_link;
    voice->has_link = dev->lower_up;
    if (!got_link || voice->silent)
        return;
    voice->sent_on_link = 0;
    if (clock_now() >= due_at(voice))
        speak(standin, voice);
    else
        schedule(standin, voice);
}

static void on_link(const struct netdev *dev, bool deleted, void *context)
{
    struct boot_standin *standin = context;
    struct voice *voice = find_by_index(standin, dev->ifindex);

    if (deleted && dev->ifindex == standin->team)
        FOR_EACH_VOICE(each, standin)
            fall_silent(standin, each, "the LAG was deleted");
    if (voice && (deleted || strcmp(voice->name, dev->name) != 0))
        lose_port(standin, voice);
    voice = deleted ? NULL : find_by_name(standin, dev->name);
    if (!voice || voice->silent)
        return;
    if (voice->ifindex != dev->ifindex) {
        if (voice->ifindex)
            lose_port(standin, voice);
        voice->ifindex = dev->ifindex;
        tree_add(&standin->by_index, voice);
        open_port(standin, voice, dev);
    }
    follow_port(standin, voice, dev);
    if (standin->is_running)
        join_group(standin, voice);
}

static void read_port(struct boot_standin *standin, struct voice *voice)
{
    struct netdev dev;

    if (voice->silent)
        return;
    if (netdev_get_by_name(standin->route, voice->name, &dev) == 0)
        on_link(&dev, false, standin);
    else if (voice->ifindex)
        lose_port(standin, voice);
}

static void read_events(struct boot_standin *standin)
{
    if (netdev_monitor_drain(standin->monitor, on_link, standin) == -ENOBUFS)
        FOR_EACH_VOICE(voice, standin)
            read_port(standin, voice);
}

/* Starting and stopping */

static void add_voice(struct boot_standin *standin, const struct roster_lag *lag,
                      const struct roster_member *member)
{
    struct voice *other = find_by_name(standin, member->name);

    if (other) {
        fall_silent(standin, other, "the saved state of two LAGs names it");
        return;
    }
    struct voice *voice = &standin->voices[standin->count];
    *voice = (struct voice){
        .name = member->name,
        .lag = lag,
        .member = member,
        .shared = &standin->shared[standin->count],
        .spoken = member->spoken,
        .expires_at = member->expires_at,
        .period = lacp_period_asked_by(&member->lacpdu.partner),
    };
    copy_text(voice->spoken.member, sizeof voice->spoken.member, member->name);
    tree_add(&standin->by_name, voice);
    standin->count++;
    standin->speaking++;
}

static int open_sockets(struct boot_standin *standin)
{
    int error = netlink_open(NETLINK_ROUTE, &standin->route);

    if (!error)
        error = netdev_monitor_open(0, MONITOR_BUFFER_SIZE, &standin->monitor);
    standin->tap = error ? error : tap_open(0, TAP_BOTH_WAYS, LACP_ETHERTYPE, LACP_ETHERTYPE);
    if (standin->tap < 0)
        return standin->tap;
    packet_enlarge_queue(standin->tap, standin->count * QUEUED_FRAMES_PER_MEMBER);
    return 0;
}

int boot_standin_open(const struct roster_lag *lags, size_t count, int team,
                      struct boot_standin **result)
{
    size_t members = 0;

    for (size_t i = 0; i < count; i++)
        members += lags[i].count;
    struct shared *shared = mmap(NULL, members * sizeof *shared, PROT_READ | PROT_WRITE,
                                 MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return -errno;

    struct boot_standin *standin = xmalloc(sizeof *standin);
    *standin = (struct boot_standin){
        .team = team,
        .voices = xcalloc(members, sizeof *standin->voices),
        .shared = shared,
        .shared_size = members * sizeof *shared,
        .by_name.compare = compare_name,
        .by_index.compare = compare_index,
        .next_round = clock_now() + LACP_FAST_PERIOD,
    };
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < lags[i].count; j++)
            add_voice(standin, &lags[i], &lags[i].members[j]);
    int error = open_sockets(standin);
    if (error) {
        boot_standin_close(standin);
        return error;
    }
    FOR_EACH_VOICE(voice, standin) {
        read_port(standin, voice);
        read_events(standin);
        speak_where_due(standin);
    }
    /* Only now, so that no member's first LACPDU waits for the bookkeeping of the others. */
    FOR_EACH_VOICE(voice, standin)
        if (voice->spoken.last_at)
            spoken_write(voice->lag->name, voice->member->slot, &voice->spoken);
    standin->is_running = true;
    *result = standin;
    return 0;
}

void boot_standin_run(struct boot_standin *standin, int stop)
{
    struct pollfd inputs[] = {
        {.fd = stop, .events = POLLIN},
        {.fd = netlink_fd(standin->monitor), .events = POLLIN},
        {.fd = standin->tap, .events = POLLIN},
    };
    int error = slow_call_set_handler(speak_where_due, standin);

    if (error)
        log_warning("cannot start a thread: %s", strerror(-error));
    FOR_EACH_VOICE(voice, standin)
        join_group(standin, voice);
    while (!inputs[0].revents) {
        if (inputs[1].revents)
            read_events(standin);
        if (inputs[2].revents)
            read_frames(standin);
        msec_t due = speak_where_due(standin);

        slow_calls_finished();
        if (!standin->speaking)
            break;
        poll(inputs, ARRAY_SIZE(inputs), (int)MAX(due - clock_now(), 0));
    }
    slow_call_clear_handler();
}

bool boot_standin_dismiss(struct boot_standin *standin, const char *member)
{
    const struct voice *voice = find_by_name(standin, member);

    if (!voice)
        return false;
    voice->shared->dismissed = true;
    return voice->shared->set_up;
}

void boot_standin_detach(struct boot_standin *standin)
{
    netlink_close(standin->route);
    netlink_close(standin->monitor);
    if (standin->tap >= 0)
        close(standin->tap);
    standin->route = standin->monitor = NULL;
    standin->tap = -1;
}

void boot_standin_close(struct boot_standin *standin)
{
    boot_standin_detach(standin);
    FOR_EACH_VOICE(voice, standin) {
        tree_remove(&standin->by_name, voice);
        tree_remove(&standin->by_index, voice);
    }
    munmap(standin->shared, standin->shared_size);
    free(standin->voices);
    free(standin);
}
