/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/restart/restore.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "teamd/config/schema.h"
#include "util/file.h"
#include "wr/teamd/heartbeat.h"
#include "wr/teamd/spoken.h"

static bool has_members(const struct daemon *daemon)
{
    return !TAILQ_EMPTY(&daemon->lag.team->ports);
}

static bool is_forwarding(const struct daemon *daemon)
{
    FOR_EACH_TEAM_PORT(port, daemon->lag.team)
        if (port->option[TEAM_PORT_ENABLED])
            return true;
    return false;
}

static bool is_of_this_boot(const struct daemon *daemon, const struct checkpoint *checkpoint)
{
    return *daemon->boot_id && strcmp(checkpoint->boot_id, daemon->boot_id) == 0 &&
           checkpoint->saved_at <= daemon->origin.started_at;
}

/* A device that has no mode yet has never had a daemon, whatever its ifindex. */
static bool is_of_this_device(const struct daemon *daemon, const struct checkpoint *checkpoint)
{
    const struct team *team = daemon->lag.team;

    return is_of_this_boot(daemon, checkpoint) && checkpoint->ifindex == team->dev.ifindex &&
           strcmp(team->mode, daemon->runner->kernel_mode) == 0;
}

/* Returns the running configuration, or NULL and why this checkpoint is of no use here. */
static json_t *judge_checkpoint(const struct daemon *daemon, const struct checkpoint *checkpoint,
                                struct problem *why)
{
    const struct runner *runner = daemon->runner;
    const char *saved_runner = json_string_at(checkpoint->startup, "runner.name", "");
    bool same_device = is_of_this_device(daemon, checkpoint);
    struct problem cause;

    if (strcmp(saved_runner, runner->name) != 0) {
        problem_set(why, -EINVAL, "it is of the runner \"%.20s\"", saved_runner);
    } else if (!same_device && !daemon->options->warm) {
        problem_set(why, -EINVAL, "it is of another boot or device, and -w is not given");
    } else if (!same_device && has_members(daemon) &&
               !hwaddr_equal(&checkpoint->addr, &daemon->lag.team->dev.addr)) {
        problem_set(why, -EINVAL, "it is of another device than the one that is running");
    } else if (checkpoint->runner && runner->can_restore &&
               !runner->can_restore(checkpoint->runner)) {
        problem_set(why, -EINVAL, "its runner state is malformed");
    } else {
        json_t *config = checkpoint_merge_config(checkpoint, daemon->startup);

        if (schema_check(config, false, &cause) == 0)
            return config;
        json_decref(config);
        problem_set(why, -EINVAL, "its configuration is invalid: %.200s", cause.text);
    }
    return NULL;
}

static void describe_checkpoint(struct origin *origin, const struct checkpoint *checkpoint,
                                const struct runner_start *start)
{
    if (checkpoint->planned)
        origin->away = start->same_boot ? origin->started_at - checkpoint->saved_at
                                        : MAX(clock_wall() - checkpoint->saved_wall, -1);
    (void)snprintf(origin->reason, sizeof origin->reason, "checkpoint of %s%s",
                   checkpoint->planned ? "a planned stop" : "a daemon that did not stop in order",
                   start->same_device ? ""
                   : start->same_boot ? ", on a device made anew"
                                      : ", before a reboot");
}

static bool can_take_address(const struct daemon *daemon, const struct hwaddr *address)
{
    const struct mac mac = mac_from_hwaddr(address);

    return address->size == daemon->lag.team->dev.addr.size &&
           (address->size != MAC_SIZE || mac_is_assignable(&mac));
}

/* A daemon that crashed spoke after its last checkpoint, and so does a stand-in. */
static void date_silence(struct daemon *daemon, struct runner_start *start)
{
    msec_t now = daemon->origin.started_at;
    struct heartbeat heartbeat;
    struct spoken spoken;

    if (start->same_boot && heartbeat_read(daemon->lag.name, start->saved_at, &heartbeat)) {
        start->silence_is_known = true;
        start->silent_since = MIN(heartbeat.alive_at, now);
        daemon->origin.silent = now - start->silent_since;
        /* The boot stand-in keeps a record for each member, which the runner judges. */
        if (start->saved &&
            (start->same_device || !spoken_read(daemon->lag.name, NULL, start->saved_at, &spoken)))
            heartbeat_shows_flap(&heartbeat, now, &daemon->lag.flap);
        return;
    }
    start->silence_is_known = start->same_boot && start->planned;
    start->silent_since = start->same_boot && !start->planned ? now : start->saved_at;
}

static void use_checkpoint(struct daemon *daemon, struct restore *restore)
{
    const struct checkpoint *checkpoint = &restore->checkpoint;
    bool same_boot = is_of_this_boot(daemon, checkpoint);
    const json_t *old_address = json_at(checkpoint->startup, "hwaddr");
    const json_t *address = json_at(daemon->startup, "hwaddr");

    /* All that we know of an earlier boot is that it ended before this one began. The wall clock
     * might know more, but it can be wrong by any amount. */
    restore->start = (struct runner_start){
        .saved = checkpoint->runner,
        .same_device = is_of_this_device(daemon, checkpoint),
        .planned = checkpoint->planned,
        .same_boot = same_boot,
        .saved_at = same_boot ? checkpoint->saved_at : 0,
        .clock_shift = same_boot ? 0 : -checkpoint->saved_at,
    };
    date_silence(daemon, &restore->start);
    if (restore->start.same_device) {
        json_object_update(daemon->enslaved, checkpoint->enslaved);
        json_object_update(daemon->refused, checkpoint->refused);
    }
    if (!json_is_string(address) || json_equal(old_address, address)) {
        /* The running address stands, whoever set it. */
        bool keep = restore->start.same_device || !can_take_address(daemon, &checkpoint->addr);

        restore->address = checkpoint->addr;
        if (keep)
            restore->address.size = 0;
        daemon->address_is_chosen |= !keep;
    }
    if (checkpoint->startup_debug_level == daemon->startup_debug_level)
        log_set_debug_level(checkpoint->debug_level);
    describe_checkpoint(&daemon->origin, checkpoint, &restore->start);
    restore->start.likely_silent_since =
        same_boot ? restore->start.silent_since
                  : MIN(daemon->origin.started_at - daemon->origin.away, 0);
}

/* Returns whether it is used. `why` says what became of one that is not. */
static bool try_checkpoint(struct daemon *daemon, struct restore *restore, uint32_t sonic_digest,
                           struct problem *why)
{
    struct problem cause;
    json_t *config = NULL;
    int error =
        checkpoint_load(daemon->state_directory, daemon->lag.name, &restore->checkpoint, &cause);

    if (error == -ENOENT)
        return false;
    if (!error && sonic_digest && sonic_digest != restore->checkpoint.sonic_digest &&
        !sonic_lag_is_damaged(&restore->sonic))
        problem_set(&cause, -ESTALE, "SONiC's files are newer");
    else if (!error)
        config = judge_checkpoint(daemon, &restore->checkpoint, &cause);
    if (!config) {
        problem_set(why, -EINVAL, "the checkpoint was set aside: %.280s", cause.text);
        log_warning("%s: %s", daemon->lag.name, why->text);
        restore->rejected = true;
        checkpoint_clear(&restore->checkpoint);
        return false;
    }
    json_decref(daemon->lag.config);
    daemon->lag.config = config;
    use_checkpoint(daemon, restore);
    return true;
}

/* Reads SONiC's files. Returns their digest if they can be restored from, otherwise 0. */
static uint32_t read_sonic(const struct daemon *daemon, struct sonic_lag *sonic,
                           struct problem *why)
{
    struct problem cause;

    if (!daemon->sonic_directory || !daemon->runner->save_sonic)
        return 0;
    int error = sonic_files_read(daemon->sonic_directory, daemon->lag.name, sonic, &cause);
    if (!daemon->options->warm || error == -ENOENT)
        return 0;
    if (error) {
        problem_set(why, error, "SONiC's LAG file was ignored: %.280s", cause.text);
        log_warning("%s: %s", daemon->lag.name, why->text);
        return 0;
    }
    return sonic->count ? sonic_lag_digest(sonic) : 0;
}

static bool lists_a_member(const struct daemon *daemon, const struct sonic_lag *sonic)
{
    FOR_EACH_TEAM_PORT(port, daemon->lag.team)
        for (size_t i = 0; i < sonic->count; i++)
            if (strcmp(port->dev.name, sonic->members[i].name) == 0)
                return true;
    return false;
}

/* The files do not say whose they are. The partners' records in them name a system, and the members
 * tell the LAGs of one system apart. */
static bool sonic_is_foreign(const struct daemon *daemon, const struct sonic_lag *sonic)
{
    const struct mac ours = mac_from_hwaddr(&daemon->lag.team->dev.addr);
    struct mac system;

    return has_members(daemon) &&
           (!lists_a_member(daemon, sonic) ||
            (sonic_lag_system(sonic, &system) && !mac_equal(&system, &ours)));
}

/* With no checkpoint to show that the configuration has changed, the address that the partner knows
 * stands. */
static void keep_running_address(const struct daemon *daemon, struct restore *restore)
{
    const struct hwaddr *running = &daemon->lag.team->dev.addr;

    if (!daemon->runner->address_is_identity || !is_forwarding(daemon))
        return;
    if (restore->address.size && !hwaddr_equal(&restore->address, running))
        log_warning("%s: keeping hwaddr %s, which the partner knows, in place of the configured %s",
                    daemon->lag.name, hwaddr_format(running).text,
                    hwaddr_format(&restore->address).text);
    restore->address = *running;
}

static void use_sonic(struct daemon *daemon, struct restore *restore)
{
    struct mac system;

    restore->start = (struct runner_start){
        .sonic = &restore->sonic,
        .same_device = has_members(daemon),
        .planned = true,
        .saved_at = daemon->origin.started_at,
        .silent_since = daemon->origin.started_at,
        .likely_silent_since = daemon->origin.started_at,
    };
    if (!restore->address.size && sonic_lag_system(&restore->sonic, &system)) {
        restore->address = hwaddr_from_mac(&system);
        daemon->address_is_chosen = true;
    }
    copy_text(daemon->origin.reason, sizeof daemon->origin.reason, "SONiC's saved files");
}

static void start_cold(struct daemon *daemon, struct restore *restore)
{
    copy_text(daemon->origin.reason, sizeof daemon->origin.reason, "neither -w nor -o was given");
    file_remove(daemon->state_directory, checkpoint_name(daemon->lag.name).text);
    if (daemon->sonic_directory)
        sonic_files_remove(daemon->sonic_directory, daemon->lag.name, &restore->sonic);
    sonic_lag_clear(&restore->sonic);
}

static void start_warm(struct daemon *daemon, struct restore *restore, uint32_t sonic_digest,
                       struct problem *why)
{
    struct origin *origin = &daemon->origin;

    if (sonic_digest && sonic_is_foreign(daemon, &restore->sonic)) {
        problem_set(why, -EINVAL, "SONiC's files were ignored: they are of another LAG");
        log_warning("%s: %s", daemon->lag.name, why->text);
        sonic_digest = 0;
        for (size_t i = 0; i < restore->sonic.count; i++) /* They are not ours to remove. */
            restore->sonic.members[i].has_frame = false;
    }
    origin->warm = true;
    if (try_checkpoint(daemon, restore, sonic_digest, why)) {
        if (restore->start.saved || !daemon->runner->save)
            return;
        problem_set(why, -ENOENT, "the last stop saved no members");
    } else {
        keep_running_address(daemon, restore);
        if (sonic_digest) {
            use_sonic(daemon, restore);
            return;
        }
    }
    origin->warm = restore->start.takeover = is_forwarding(daemon);
    restore->start.same_device = true;
    (void)snprintf(origin->reason, sizeof origin->reason, "%s%s",
                   origin->warm ? "took over a running device; " : "", why->text);
}

void restore_plan(struct daemon *daemon, struct restore *restore)
{
    struct problem why = {"no saved state"};

    *restore = (struct restore){.start.same_device = true};
    daemon->origin = (struct origin){.started_at = clock_now(), .away = -1, .silent = -1};
    daemon->lag.config = json_deep_copy(daemon->startup);
    daemon->enslaved = json_object();
    daemon->refused = json_object();
    daemon->address_is_chosen =
        hwaddr_parse(json_string_at(daemon->startup, "hwaddr", ""), &restore->address);
    clock_boot_id(daemon->boot_id);

    uint32_t sonic_digest = read_sonic(daemon, &restore->sonic, &why);
    if (daemon->options->warm || daemon->options->take_over)
        start_warm(daemon, restore, sonic_digest, &why);
    else
        start_cold(daemon, restore);
    log_info("%s: %s start (%s)", daemon->lag.name, daemon->origin.warm ? "warm" : "cold",
             daemon->origin.reason);
}

void restore_clear(struct restore *restore)
{
    checkpoint_clear(&restore->checkpoint);
    sonic_lag_clear(&restore->sonic);
}
