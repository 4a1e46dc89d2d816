/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/lacp/boot/roster.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "ethertype6300/retry.h"
#include "runners/lacp/saved.h"
#include "util/alloc.h"
#include "util/ctlclient.h"
#include "util/log.h"
#include "wr/teamd/checkpoint.h"
#include "wr/teamd/heartbeat.h"

struct stop {
    msec_t saved_at;     /* On this boot's clock, at the latest. */
    msec_t silent_since; /* When the partners last heard from us. */
};

/* The wall clock may be wrong, so it can only make the silence longer than this boot. At worst we
 * then say nothing, and teamd starts as it would without us. */
static struct stop stop_of_earlier_boot(msec_t saved_wall)
{
    return (struct stop){.silent_since = MIN(clock_now() - (clock_wall() - saved_wall), 0)};
}

static struct lacpdu last_lacpdu(const struct lacp_snapshot *snapshot, const json_t *config)
{
    const struct lacpdu *heard = &snapshot->heard;
    uint8_t known = heard->partner.state;
    struct lacpdu pdu = {
        .version = LACP_VERSION_1,
        .actor = {snapshot->actor,
                  LACP_AGGREGATION | LACP_SYNCHRONIZATION | LACP_COLLECTING | LACP_DISTRIBUTING},
        .partner = heard->actor,
    };

    if (json_bool_at(config, "runner.active", config || known & LACP_ACTIVITY))
        pdu.actor.state |= LACP_ACTIVITY;
    if (json_bool_at(config, "runner.fast_rate", !config && known & LACP_TIMEOUT))
        pdu.actor.state |= LACP_TIMEOUT;
    /* Version 1 would have the partner forget a raised count. */
    if (heard->version == LACP_VERSION_F1 &&
        json_bool_at(config, "runner.enable_retry_count", true) &&
        MAX(heard->actor_count, heard->partner_count) > RETRY_DEFAULT_COUNT) {
        pdu.version = LACP_VERSION_F1;
        pdu.actor_count = heard->partner_count;
        pdu.partner_count = heard->actor_count;
    }
    return pdu;
}

/* The snapshot of a member that was awaited or stale is older than the stop. */
static bool was_in_service(const struct lacp_saved_member *saved)
{
    const struct lacp_snapshot *snapshot = &saved->snapshot;

    return snapshot->has_partner && snapshot->rx == LACP_RX_CURRENT &&
           snapshot->mux == LACP_MUX_DISTRIBUTING && snapshot->actor.port && !saved->awaited &&
           !snapshot->is_stale && !saved->drained;
}

static void add_members(struct roster_lag *lag, const struct lacp_saved *all,
                        const struct stop *stop)
{
    lag->members = xcalloc(all->count + 1, sizeof *lag->members);
    for (size_t i = 0; i < all->count; i++) {
        const struct lacp_saved_member *saved = &all->members[i];
        const json_t *port = json_object_get(json_object_get(lag->running, "ports"), saved->name);

        if (!was_in_service(saved))
            continue;
        struct roster_member member = {
            .lacpdu = last_lacpdu(&saved->snapshot, lag->running),
            .patience = lacp_snapshot_patience(&saved->snapshot),
            .vlan = (uint16_t)json_int_at(port, "lacp_vlan",
                                          json_int_at(lag->running, "runner.lacp_vlan", 0)),
            .key_is_known = !saved->inherited,
            .configured_key = saved->configured.key,
            .slot = i,
        };
        copy_text(member.name, sizeof member.name, saved->name);
        bool resumes = spoken_read(lag->name, member.name, stop->saved_at, &member.spoken);

        member.expires_at =
            (resumes ? member.spoken.last_at : stop->silent_since) + member.patience;
        if (clock_now() < member.expires_at && !member.spoken.noticed_at)
            lag->members[lag->count++] = member;
        else
            log_info("%s/%s: its partner has stopped waiting", lag->name, member.name);
    }
}

static void take_checkpoint(struct roster_lag *lag, const struct checkpoint *checkpoint,
                            int ifindex)
{
    struct stop stop = stop_of_earlier_boot(checkpoint->saved_wall);
    char boot_id[BOOT_ID_SIZE];
    struct heartbeat heartbeat;
    struct lacp_saved saved;

    clock_boot_id(boot_id);
    if (strcmp(boot_id, checkpoint->boot_id) == 0) {
        if (checkpoint->ifindex == ifindex)
            return;
        lag->old_ifindex = checkpoint->ifindex;
        stop = (struct stop){checkpoint->saved_at, checkpoint->saved_at};
        if (heartbeat_read(lag->name, stop.saved_at, &heartbeat))
            stop.silent_since = heartbeat.alive_at;
    }
    if (!checkpoint->planned ||
        strcmp(json_string_at(checkpoint->running, "runner.name", ""), "lacp") != 0 ||
        !lacp_saved_from_json(checkpoint->runner, 0, &saved))
        return;
    lag->address = mac_from_hwaddr(&checkpoint->addr);
    lag->startup = json_incref(checkpoint->startup);
    lag->running = json_incref(checkpoint->running);
    add_members(lag, &saved, &stop);
    lacp_saved_clear(&saved);
}

static void take_sonic_files(struct roster_lag *lag, const char *directory,
                             const struct sonic_lag *files)
{
    char *path = xasprintf("%s/%s", directory, lag->name);
    struct lacp_saved saved;
    struct stat status;

    if (stat(path, &status) == 0 && sonic_lag_system(files, &lag->address)) {
        const struct stop stop = stop_of_earlier_boot(SECONDS(status.st_mtime));

        lacp_saved_from_sonic(files, &saved);
        for (size_t i = 0; i < saved.count; i++) {
            struct port_id *actor = &saved.members[i].snapshot.actor;

            if (!mac_equal(&actor->system, &lag->address)) /* The record is of someone else. */
                actor->port = 0;
        }
        add_members(lag, &saved, &stop);
        lacp_saved_clear(&saved);
    }
    free(path);
}

bool roster_read(const char *directory, const char *name, int ifindex, struct roster_lag *lag)
{
    struct checkpoint checkpoint = {0};
    struct sonic_lag files = {0};
    struct problem problem;
    struct spoken spoken;

    *lag = (struct roster_lag){0};
    /* A device is a LAG that is running, unless it was made for an earlier stand-in. */
    if (ifindex && (!spoken_read(name, NULL, 0, &spoken) || ctl_listener_pid(name)))
        return false;
    copy_text(lag->name, sizeof lag->name, name);
    bool has_checkpoint = checkpoint_load(directory, name, &checkpoint, &problem) == 0;

    /* Files that the checkpoint does not know of were written after it, by SONiC's teamd. */
    if (sonic_files_read(directory, name, &files, &problem) == 0 && files.count &&
        sonic_lag_digest(&files) != checkpoint.sonic_digest &&
        !(has_checkpoint && sonic_lag_is_damaged(&files)))
        take_sonic_files(lag, directory, &files);
    else if (has_checkpoint)
        take_checkpoint(lag, &checkpoint, ifindex);
    checkpoint_clear(&checkpoint);
    sonic_lag_clear(&files);
    if (lag->count && mac_is_assignable(&lag->address))
        return true;
    roster_clear(lag);
    return false;
}

void roster_remove(struct roster_lag *lag, size_t index)
{
    lag->count--;
    memmove(&lag->members[index], &lag->members[index + 1],
            (lag->count - index) * sizeof *lag->members);
}

void roster_clear(struct roster_lag *lag)
{
    json_decref(lag->startup);
    json_decref(lag->running);
    free(lag->members);
    *lag = (struct roster_lag){0};
}
