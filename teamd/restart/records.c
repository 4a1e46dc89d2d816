/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/restart/records.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runners/watch/watches.h"
#include "util/alloc.h"
#include "wr/teamd/heartbeat.h"
#include "wr/teamd/history.h"
#include "wr/teamd/invocation.h"
#include "wr/teamd/memfile.h"

struct records {
    struct heartbeat *heartbeat; /* NULL for a runner without a partner, or without memory. */
    bool carrier;
    bool has_noted_flap;
};

static void write_invocation(const struct daemon *daemon)
{
    struct invocation invocation;
    int error = invocation_of_process(getpid(), &invocation);

    invocation.started_at = daemon->origin.started_at;
    invocation.state_directory = xstrdup(daemon->state_directory);
    invocation.pid_file = xstrdup(daemon->pid_file);
    if (!error)
        error = invocation_write(daemon->lag.name, &invocation);
    if (error)
        log_debug("%s: cannot record how it was started: %s", daemon->lag.name, strerror(-error));
    invocation_clear(&invocation);
}

static void note_start(const struct daemon *daemon, const struct checkpoint *used)
{
    const struct origin *origin = &daemon->origin;
    const char *lag = daemon->lag.name;
    msec_t away = MAX(origin->away, origin->silent);
    char *reason = away < 0 ? xasprintf("%s: %s", origin->warm ? "warm" : "cold", origin->reason)
                            : xasprintf("%s, %.2f s away: %s", origin->warm ? "warm" : "cold",
                                        (double)away / 1000, origin->reason);

    if (json_is_string(used->history))
        history_import(lag, json_string_value(used->history));
    if (used->startup && !used->planned)
        history_add(lag, HISTORY_CRASHED, NULL, "the last teamd did not stop in order");
    history_add(lag, HISTORY_STARTED, NULL, reason);
    free(reason);
}

static const char *fault_of(const struct daemon *daemon, const struct member *member)
{
    if (daemon->runner->member_fault)
        return daemon->runner->member_fault(member);
    if (watches_say_up(member))
        return NULL;
    return member->port->link.link_up ? "its link watch is down" : "no link";
}

void records_open(struct daemon *daemon, const struct checkpoint *used)
{
    struct records *records = xcalloc(1, sizeof *records);

    daemon->records = records;
    if (daemon->runner->partner_deadline)
        records->heartbeat = heartbeat_map(daemon->lag.name);
    write_invocation(daemon);
    note_start(daemon, used);
    records->carrier = daemon->lag.team->dev.lower_up;
    FOR_EACH_MEMBER(member, &daemon->lag)
        member->is_up_in_history = daemon->origin.warm && !fault_of(daemon, member);
    records_follow(daemon);
}

void records_close(struct daemon *daemon)
{
    if (daemon->records)
        heartbeat_unmap(daemon->records->heartbeat);
    free(daemon->records);
    daemon->records = NULL;
}

void records_note_member(struct member *member, const char *fault)
{
    if (!daemon_of(member->lag)->records || member->is_up_in_history == !fault)
        return;
    member->is_up_in_history = !fault;
    history_add(member->lag->name, fault ? HISTORY_DOWN : HISTORY_UP, member->name,
                fault ? fault : "it carries traffic");
}

void records_follow(struct daemon *daemon)
{
    struct records *records = daemon->records;
    const struct lag *lag = &daemon->lag;

    if (!records)
        return;
    records_note_frames(daemon, false);
    if (*lag->flap.text && !records->has_noted_flap) {
        records->has_noted_flap = true;
        log_warning("%s: the restart was noticed: %s", lag->name, lag->flap.text);
        history_add(lag->name, HISTORY_FLAPPED, NULL, lag->flap.text);
    }
    FOR_EACH_MEMBER(member, lag)
        records_note_member(member, fault_of(daemon, member));
    if (records->carrier != lag->team->dev.lower_up) {
        records->carrier = lag->team->dev.lower_up;
        history_add(lag->name, records->carrier ? HISTORY_UP : HISTORY_DOWN, NULL,
                    !lag->team->dev.admin_up ? "the device was set down"
                    : records->carrier       ? "carrier on"
                                             : "carrier off");
    }
}

void records_note_frames(struct daemon *daemon, bool asked_to_wait)
{
    if (daemon->records && daemon->records->heartbeat)
        *daemon->records->heartbeat = (struct heartbeat){
            .alive_at = clock_now(),
            .expires_at = daemon->runner->partner_deadline(&daemon->lag, asked_to_wait),
        };
}

void records_note_alive(struct daemon *daemon)
{
    if (daemon->records && daemon->records->heartbeat)
        daemon->records->heartbeat->alive_at = clock_now();
}

void records_note_stop(struct daemon *daemon, bool left_running, const char *reason)
{
    history_add(daemon->lag.name, HISTORY_STOPPED, NULL, reason);
    memfile_remove(daemon->lag.name, MEMFILE_SPOKEN);
    if (left_running)
        return;
    memfile_remove(daemon->lag.name, MEMFILE_HEARTBEAT);
    memfile_remove(daemon->lag.name, MEMFILE_INVOCATION);
}
