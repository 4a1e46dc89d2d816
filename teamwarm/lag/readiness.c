/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/readiness.h"

#include <errno.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "ethertype6300/retry.h"
#include "teamwarm/lag/probe.h"
#include "teamwarm/system/note.h"
#include "teamwarm/ui/table.h"
#include "util/file.h"

/* A monitoring user may not write there anyway, and may not even look. */
static int check_writable(const char *directory)
{
    struct statvfs disk;

    if (geteuid() == 0 && access(directory, W_OK | X_OK) < 0)
        return -errno;
    if (statvfs(directory, &disk) < 0)
        return errno == EACCES ? 0 : -errno;
    if (disk.f_flag & ST_RDONLY)
        return -EROFS;
    return disk.f_blocks && !disk.f_bfree ? -ENOSPC : 0;
}

static int check_saving(const struct lag_status *lag, struct problem *problem)
{
    const char *directory = lag->state_directory ? lag->state_directory : "";
    int error = check_writable(directory);

    if (!error && !lag->save_error)
        return 0;
    return problem_set(problem, -EIO, "cannot save the state in %s: %s", directory,
                       error ? strerror(-error) : lag->save_error);
}

int readiness_of_daemon(const struct lag_status *lag, struct problem *problem)
{
    switch (lag->daemon) {
    case DAEMON_NONE:
    case DAEMON_STOPPED:
        return problem_set(problem, -ESRCH, "no teamd runs");
    case DAEMON_CRASHED:
        return problem_set(problem, -ESRCH, "no teamd runs: it has crashed");
    case DAEMON_HUNG:
        return problem_set(problem, -ETIMEDOUT,
                           "teamd (process %d) does not answer on its control socket", lag->pid);
    case DAEMON_FORBIDDEN:
        return problem_set(problem, -EACCES, "only root may ask its teamd");
    case DAEMON_FOREIGN:
        return problem_set(problem, -ENOTSUP,
                           "its teamd is not teamd-warm's, and may not know a warm stop");
    case DAEMON_OURS:
        break;
    }
    return check_saving(lag, problem);
}

/* We ask every partner to wait, but count on it only if it has shown that it hears us. */
struct partner_wait readiness_of_partner(const struct lag_status *lag,
                                         const struct member_status *member)
{
    msec_t period = lacp_period_asked_by(&member->partner);
    unsigned asked = retry_restart_count(period, (unsigned)MAX(lag->retry_count, 0));
    struct partner_wait wait = {
        .sure = retry_timeout(member->confirmed_retry_count, period),
        .unconfirmed = member->partner_knows_6300 && !member->partner_takes_6300,
    };

    wait.possible = lag->daemon == DAEMON_OURS ? retry_timeout(asked, period) : wait.sure;
    if (member->partner_takes_6300)
        wait.sure = MAX(wait.sure, wait.possible);
    if (member->partner_knows_6300)
        wait.extension = "0x6300";
    else if (member->confirmed_retry_count > RETRY_DEFAULT_COUNT)
        wait.extension = "0xf1";
    return wait;
}

static bool is_at_risk(const struct readiness *readiness, const struct partner_wait *wait)
{
    return readiness->outage >= wait->sure;
}

static void judge_member(struct readiness *readiness, const struct lag_status *lag,
                         const struct member_status *member)
{
    const struct partner_wait wait = readiness_of_partner(lag, member);
    const char *doubt = geteuid() == 0
                            ? "; it sends 0x6300 frames, but ours were not shown to reach it"
                            : "; only root can test whether our 0x6300 frames reach it";

    if (!is_at_risk(readiness, &wait))
        return;
    readiness->partner_at_risk = true;
    words_add_formatted(&readiness->problems, "%s/%s: the partner is sure to wait only %s%s",
                        lag->dev.name, member->name, duration(wait.sure).text,
                        wait.unconfirmed ? doubt : "");
}

static void judge_lag(struct readiness *readiness, const struct lag_status *lag, bool for_reboot)
{
    const char *name = lag->dev.name;
    struct problem problem;

    /* A reboot can do no harm to a LAG that is gone already. */
    if (!lag_has_device(lag))
        words_add_formatted(for_reboot ? &readiness->notes : &readiness->problems,
                            "%s: has saved state in %s, but no device and no teamd", name,
                            lag->saved_in);
    else if (readiness_of_daemon(lag, &problem))
        words_add_formatted(&readiness->problems, "%s: %s", name, problem.text);
    else if (file_is_in_memory(lag->state_directory))
        words_add_formatted(for_reboot ? &readiness->problems : &readiness->notes,
                            "%s: the state in %s would not outlive a reboot; start teamd with -L",
                            name, lag->state_directory);
    if (lag_start_is(lag, "restoring"))
        words_add_formatted(&readiness->problems, "%s: still restoring from the last start", name);
    if (lag->runner && !lag->is_lacp)
        words_add_formatted(&readiness->notes, "%s: the %s runner has no partner that times out",
                            name, lag->runner);
    FOR_EACH_MEMBER(member, lag) {
        if (member->current)
            judge_member(readiness, lag, member);
        else if (lag->is_lacp)
            words_add_formatted(&readiness->notes, "%s/%s: has no partner to lose", name,
                                member->name);
    }
}

void readiness_judge(struct readiness *readiness, const struct inventory *inventory, msec_t outage,
                     bool for_reboot)
{
    *readiness = (struct readiness){.inventory = inventory, .outage = outage};
    probe_retry_frames(inventory);
    FOR_EACH_LAG(lag, inventory)
        judge_lag(readiness, lag, for_reboot);
}

void readiness_clear(struct readiness *readiness)
{
    words_clear(&readiness->problems);
    words_clear(&readiness->notes);
}

static void add_row(struct table *table, const struct readiness *readiness,
                    const struct lag_status *lag, const struct member_status *member)
{
    const struct partner_wait wait = readiness_of_partner(lag, member);
    bool at_risk = is_at_risk(readiness, &wait);

    table_add(table, TONE_PLAIN, "%s", lag->dev.name);
    table_add(table, TONE_PLAIN, "%s", member->name);
    table_add(table, TONE_PLAIN, "%s", rate_name(&member->partner));
    table_add(table, TONE_PLAIN, "%s", duration(wait.sure).text);
    table_add(table, TONE_PLAIN, "%s", duration(wait.possible).text);
    table_add(table, TONE_PLAIN, "%s%s", wait.extension ? wait.extension : "none",
              wait.unconfirmed ? ", unconfirmed" : "");
    table_add(table, at_risk ? TONE_BAD : TONE_GOOD, "%s", at_risk ? "at risk" : "safe");
}

void readiness_print(const struct readiness *readiness)
{
    struct table *table = table_new("LAG\tMEMBER\tRATE\tSURE\tPOSSIBLE\tEXTENSION SEEN\tVERDICT");
    bool ready = !readiness->problems.size;

    FOR_EACH_LAG(lag, readiness->inventory)
        FOR_EACH_MEMBER(member, lag)
            if (member->current)
                add_row(table, readiness, lag, member);
    if (table_finish(table, false))
        say_empty_line();
    FOR_EACH_WORD(note, &readiness->notes)
        say(TONE_PLAIN, "Note: %s", note);
    FOR_EACH_WORD(problem, &readiness->problems)
        say(TONE_PLAIN, "Problem: %s", problem);
    say(ready ? TONE_GOOD : TONE_BAD, "%s for %d s of silence.", ready ? "Ready" : "Not ready",
        (int)(readiness->outage / 1000));
}

static json_t *member_to_json(const struct readiness *readiness, const struct lag_status *lag,
                              const struct member_status *member)
{
    const struct partner_wait wait = readiness_of_partner(lag, member);

    return json_pack("{s:o, s:s, s:s, s:I, s:I, s:s?, s:b, s:b}",          //
                     "lag", json_lossy_string(lag->dev.name),              //
                     "member", member->name,                               //
                     "partner_rate", rate_name(&member->partner),          //
                     "sure_seconds", (json_int_t)wait.sure / 1000,         //
                     "possible_seconds", (json_int_t)wait.possible / 1000, //
                     "extension_seen", wait.extension,                     //
                     "extension_unconfirmed", wait.unconfirmed,            //
                     "at_risk", is_at_risk(readiness, &wait));
}

json_t *readiness_to_json(const struct readiness *readiness)
{
    json_t *members = json_array();

    FOR_EACH_LAG(lag, readiness->inventory)
        FOR_EACH_MEMBER(member, lag)
            if (member->current)
                json_array_append_new(members, member_to_json(readiness, lag, member));
    return json_pack("{s:b, s:I, s:o, s:o, s:o}", "ready", !readiness->problems.size,
                     "outage_seconds", (json_int_t)readiness->outage / 1000, "members", members,
                     "problems", words_to_json(&readiness->problems), "notes",
                     words_to_json(&readiness->notes));
}
