/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* On a device that outlived the daemon, the kernel is the truth: a member is restored at once or
 * not at all. On a device made anew, saved members are awaited for as long as their partners wait
 * for us, and meanwhile count as if they were there. */
#include "runners/lacp/adapter.h"

/* No partner waits longer, whatever the saved state says. */
#define LONGEST_WAIT SECONDS(900)

#define LINK_BOUNCE_TIME SECONDS(3)

bool resume_can_restore(const json_t *saved)
{
    struct lacp_saved parsed;
    bool sound = lacp_saved_from_json(saved, 0, &parsed);

    lacp_saved_clear(&parsed);
    return sound;
}

static bool was_forwarding(const struct lacp_saved_member *saved)
{
    return lacp_mux_forwarding(saved->snapshot.mux) == LACP_FORWARD_BOTH;
}

/* Whether the partner's record can be of us, rather than of nobody or of someone else. */
static bool describes(const struct mac *system, const struct lacpdu *pdu)
{
    return pdu->partner.id.port != 0 && mac_equal(&pdu->partner.id.system, system);
}

/* SONiC numbers a port after its name, so another number betrays the file of another member. */
static bool has_foreign_number(const struct lacp_saved_member *member)
{
    uint16_t number = 0;

    return sonic_port_number(member->name, &number) && member->snapshot.actor.port != number;
}

/* On a running device, a member whose file is in doubt is better taken over than restored. */
static void load_sonic(struct lag *lag, const struct sonic_lag *sonic, bool is_running)
{
    struct lacp_saved *saved = &adapter_of(lag)->saved;
    struct mac system;

    lacp_saved_from_sonic(sonic, saved);
    if (is_running || !sonic_lag_system(sonic, &system))
        system = mac_from_hwaddr(&lag->team->dev.addr);
    for (size_t i = 0; i < saved->count; i++) {
        struct lacp_saved_member *member = &saved->members[i];
        struct lacp_snapshot *snapshot = &member->snapshot;

        if (describes(&system, &snapshot->heard) && !(is_running && has_foreign_number(member))) {
            identity_inherit_system(lag, &snapshot->actor);
            continue;
        }
        snapshot->actor.port = 0;
        if (is_running && was_forwarding(member))
            snapshot->mux = LACP_MUX_LISTENING;
    }
}

/* What the boot stand-in has said for an awaited member, if anything. */
static bool find_spoken(const struct lag *lag, const struct lacp_saved_member *saved,
                        struct spoken *spoken)
{
    return saved->awaited && was_forwarding(saved) &&
           spoken_read(lag->name, saved->name, adapter_of(lag)->absence.since, spoken);
}

/* A partner waits on for as long as the boot stand-in speaks to it. */
static void extend_wait(struct lag *lag)
{
    struct lacp_saved *saved = &adapter_of(lag)->saved;
    struct spoken spoken;

    for (size_t i = 0; i < saved->count; i++) {
        const struct lacp_saved_member *member = &saved->members[i];

        if (find_spoken(lag, member, &spoken))
            saved->await_until =
                MAX(saved->await_until, spoken.last_at + lacp_snapshot_patience(&member->snapshot));
    }
}

static void await_members(struct lag *lag, msec_t now)
{
    struct lacp_adapter *adapter = adapter_of(lag);
    struct lacp_saved *saved = &adapter->saved;

    saved->await_until = now + LACP_PROBATION;
    for (size_t i = 0; i < saved->count; i++) {
        struct lacp_saved_member *member = &saved->members[i];

        if (member->snapshot.mux == LACP_MUX_LISTENING) /* There is nothing left to take over. */
            member->snapshot.mux = LACP_MUX_DETACHED;
        member->awaited = true;
        if (member->snapshot.has_partner || was_forwarding(member))
            saved->await_until =
                MAX(saved->await_until,
                    adapter->absence.since + lacp_snapshot_patience(&member->snapshot));
    }
    extend_wait(lag);
}

/* Returns whether the LAG was running, and so counts as up until the kernel says otherwise. */
bool resume_start(struct lag *lag, const struct runner_start *start, msec_t now)
{
    struct lacp_adapter *adapter = adapter_of(lag);
    struct lacp_saved *saved = &adapter->saved;
    bool was_up = start->takeover;

    adapter->takeover = start->takeover;
    adapter->likely_silent_since = start->likely_silent_since;
    adapter->absence = (struct lacp_absence){
        .planned = start->planned,
        .certain = start->same_boot,
        .since = start->saved_at,
        .silent_since = start->silent_since,
        .age_is_known = start->silence_is_known,
    };
    adapter->owns_carrier = adapter->counts_carrier_changes = start->saved && start->same_device;
    if (start->saved)
        lacp_saved_from_json(start->saved, start->clock_shift, saved);
    identity_start(lag, start);
    if (start->sonic)
        load_sonic(lag, start->sonic, start->same_device);

    for (size_t i = 0; i < saved->count; i++) {
        was_up |=
            saved->members[i].snapshot.rx != LACP_RX_DISABLED || was_forwarding(&saved->members[i]);
        if (saved->members[i].awaited) /* Its snapshot is older than the checkpoint. */
            adapter->absence.certain = adapter->absence.age_is_known = false;
    }
    if (!start->same_device)
        await_members(lag, now);
    saved->await_until = MIN(saved->await_until, now + LONGEST_WAIT);
    adapter->ignore_admin_until = was_up ? saved->await_until : 0;
    return was_up;
}

static void restore(struct member *member, const struct lacp_saved_member *saved, msec_t now)
{
    const struct lacp_adapter *adapter = adapter_of(member->lag);
    struct lacp_absence absence = adapter->absence;
    struct spoken spoken;

    if (find_spoken(member->lag, saved, &spoken))
        absence.silent_since = MAX(absence.silent_since, spoken.last_at);

    /* A link that went down meanwhile may lead somewhere else by now. And stopping in order does
     * not make good what was in doubt before. */
    bool link_changed = adapter->counts_carrier_changes &&
                        saved->carrier_changes != member->port->dev.carrier_changes;
    absence.lost_link = link_changed && !saved->awaited;
    if (saved->on_probation || link_changed)
        absence.certain = false;
    lacp_of(member)->unconfirmed =
        saved->snapshot.mux == LACP_MUX_DISTRIBUTING || saved->snapshot.mux == LACP_MUX_LISTENING;
    if (lacp_port_restore(lacp_of(member)->core, &saved->snapshot, &absence, now)) {
        log_info("%s/%s: on probation until the partner answers", member->lag->name, member->name);
        member->lag->on_probation = true;
    }
}

static void restore_awaited(struct member *member, const struct lacp_saved_member *saved,
                            msec_t now)
{
    struct lacp_member *lacp = lacp_of(member);

    if (!lacp->link_trusted_at) {
        lacp->link_trusted_at = now + LINK_BOUNCE_TIME;
        lacp->awaited_until = adapter_of(member->lag)->saved.await_until;
    }
    restore(member, saved, now);
}

static void take_snapshot(const struct member *member, struct lacp_saved_member *saved)
{
    const struct lacp_member *lacp = lacp_of(member);

    saved->snapshot = lacp_port_snapshot(lacp->core);
    saved->configured = lacp->identity.configured;
    saved->inherited = lacp->identity.awaits_settings;
}

/* A port that has just been opened may report link, lose it and find it again, all unseen by its
 * partner. Called before the core hears of the loss. */
void resume_link_lost(struct member *member, msec_t now)
{
    struct lacp_saved *all = &adapter_of(member->lag)->saved;
    struct lacp_member *lacp = lacp_of(member);

    if (now >= lacp->link_trusted_at)
        return;
    struct lacp_saved_member *saved = lacp_saved_add(all, member->name);
    take_snapshot(member, saved);
    saved->awaited = saved->on_probation = true;
    all->await_until = MAX(all->await_until, lacp->awaited_until);
    lacp->started = false;
}

static void take_over(struct member *member, msec_t now)
{
    lacp_of(member)->unconfirmed = true;
    lacp_port_listen(lacp_of(member)->core, now);
}

/* The driver enables a new port by itself, but only a daemon sets `user_linkup`. */
static bool was_enabled_by_a_daemon(const struct member *member)
{
    return member_is_enabled(member) && member->port->option[TEAM_PORT_USER_LINKUP];
}

/* The kernel is written before the disk, so unless the state comes from an orderly stop of our own,
 * it may be behind. Where the two disagree on whether the member forwards, the kernel is right. */
static void resume_adopted(struct member *member, const struct lacp_saved_member *saved, msec_t now)
{
    const struct lacp_adapter *adapter = adapter_of(member->lag);
    bool is_final = adapter->absence.planned && adapter->absence.certain;
    bool enabled = member_is_enabled(member);

    if (saved && (is_final || enabled == lacp_saved_was_enabled(saved)))
        restore(member, saved, now);
    else if (adapter->takeover ? enabled : was_enabled_by_a_daemon(member))
        take_over(member, now);
}

/* Called before the core hears of the member's link, each time until it has had one. */
void resume_member_link(struct member *member, bool link_up, msec_t now)
{
    struct lacp_adapter *adapter = adapter_of(member->lag);
    struct lacp_saved_member *saved = lacp_saved_find(&adapter->saved, member->name);
    struct spoken spoken;

    if (saved && saved->awaited && !link_up)
        return;
    lacp_of(member)->started = true;
    if (saved && link_up && !lacp_of(member)->link_trusted_at)
        outcome_judge_silence(member, &saved->snapshot,
                              find_spoken(member->lag, saved, &spoken) ? &spoken : NULL, now);
    if (saved && saved->awaited)
        restore_awaited(member, saved, now);
    else if (link_up && member->adopted)
        resume_adopted(member, saved, now);
    if (saved)
        lacp_saved_remove(&adapter->saved, saved);
}

void resume_learn_identity(struct member *member, const struct lacpdu *pdu, msec_t now)
{
    struct lag *lag = member->lag;

    if (lacp_port_status(lacp_of(member)->core).mux != LACP_MUX_LISTENING ||
        !describes(&adapter_of(lag)->identity.in_use.address, pdu))
        return;
    identity_inherit_system(lag, &pdu->partner.id);
    identity_inherit_port(member, &pdu->partner.id);
    lacp_of(member)->number = pdu->partner.id.port;
    FOR_EACH_MEMBER(other, lag)
        if (other != member && lacp_of(other)->number == pdu->partner.id.port)
            lacp_of(other)->number = settings_new_port_number(other);
    adapter_configure(lag, now);
}

msec_t resume_update(struct lag *lag, msec_t now)
{
    struct lacp_adapter *adapter = adapter_of(lag);
    struct lacp_saved *saved = &adapter->saved;
    unsigned forwarding = 0;

    if (now >= saved->await_until)
        extend_wait(lag);
    for (size_t i = saved->count; i-- > 0;) {
        struct lacp_saved_member *member = &saved->members[i];

        if (member->awaited && now < saved->await_until) {
            forwarding += was_forwarding(member);
            continue;
        }
        log_info("%s/%s: did not return after the restart", lag->name, member->name);
        if (member->awaited && was_forwarding(member))
            outcome_note_flap(lag, member->name, "it did not return");
        lacp_saved_remove(saved, member);
        lag->wants_save = true;
    }
    lacp_await(adapter->core, forwarding);
    if (!saved->count)
        lacp_saved_clear(saved);

    /* A device made anew is down until someone gets round to it. */
    if (lag->team->dev.admin_up || now >= adapter->ignore_admin_until) {
        adapter->ignore_admin_until = 0;
        lacp_set_admin(adapter->core, lag->team->dev.admin_up, now);
    }
    return MIN(saved->count ? saved->await_until : MSEC_NEVER,
               adapter->ignore_admin_until ? adapter->ignore_admin_until : MSEC_NEVER);
}

bool resume_is_restoring(const struct lag *lag, msec_t now)
{
    const struct lacp_adapter *adapter = adapter_of(lag);

    for (size_t i = 0; i < adapter->saved.count; i++)
        if (lacp_saved_was_enabled(&adapter->saved.members[i]))
            return true;
    return lacp_is_restoring(adapter->core, now);
}

void resume_note_changes(struct lag *lag)
{
    FOR_EACH_MEMBER(member, lag) {
        struct lacp_member *lacp = lacp_of(member);
        const struct lacp_snapshot snapshot = lacp_port_snapshot(lacp->core);

        lag->wants_save |= !lacp_snapshot_equal(&snapshot, &lacp->saved);
        lacp->saved = snapshot;
    }
}

static struct lacp_saved collect(const struct lag *lag)
{
    const struct lacp_saved *pending = &adapter_of(lag)->saved;
    struct lacp_saved all = {.await_until = pending->await_until};

    identity_save(lag, &all);
    for (size_t i = 0; i < pending->count; i++)
        *lacp_saved_add(&all, "") = pending->members[i];
    FOR_EACH_MEMBER(member, lag) {
        const struct lacp_member *lacp = lacp_of(member);
        struct lacp_saved_member *saved = lacp_saved_find(&all, member->name);

        if (!saved) {
            saved = lacp_saved_add(&all, member->name);
            take_snapshot(member, saved);
            saved->on_probation = lag->on_probation && saved->snapshot.rx == LACP_RX_CURRENT &&
                                  lacp_port_status(lacp->core).heard_at == MSEC_NEVER;
        }
        saved->counters = *lacp_port_counters(lacp->core);
        saved->carrier_changes = member->port->dev.carrier_changes;
        saved->drained = lacp->drained;
    }
    return all;
}

json_t *resume_save(const struct lag *lag)
{
    struct lacp_saved all = collect(lag);
    json_t *json = lacp_saved_to_json(&all);

    lacp_saved_clear(&all);
    return json;
}

void resume_save_sonic(const struct lag *lag, struct sonic_lag *sonic)
{
    struct lacp_saved all = collect(lag);

    lacp_saved_to_sonic(&all, sonic);
    lacp_saved_clear(&all);
}
