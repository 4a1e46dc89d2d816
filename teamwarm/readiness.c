#include "teamwarm/readiness.h"

#include <errno.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "ethertype6300/retry.h"
#include "teamwarm/output.h"
#include "teamwarm/table.h"
#include "util/alloc.h"

static const char *state_directory(const struct lag *lag)
{
    return json_string_at(lag->state, "warm_restart.directory", "");
}

static int check_writable(const char *directory)
{
    struct statfs disk;

    if (access(directory, W_OK | X_OK) < 0 || statfs(directory, &disk) < 0)
        return -errno;
    return disk.f_blocks && !disk.f_bfree ? -ENOSPC : 0;
}

static bool is_in_memory(const char *directory)
{
    struct statfs disk;

    return statfs(directory, &disk) == 0 &&
           (disk.f_type == TMPFS_MAGIC || (uint32_t)disk.f_type == RAMFS_MAGIC);
}

int readiness_of_daemon(const struct lag *lag, struct problem *problem)
{
    const char *save_error = json_string_at(lag->state, "warm_restart.save_error", "");

    if (lag->daemon == DAEMON_NONE)
        return problem_set(problem, -ESRCH, "no teamd runs");
    if (lag->daemon == DAEMON_MUTE)
        return problem_set(problem, -ETIMEDOUT,
                           "teamd (process %d) does not answer on its control socket", lag->pid);
    if (lag->daemon == DAEMON_FOREIGN)
        return problem_set(problem, -ENOTSUP,
                           "its teamd is not teamd-warm's, and may not know a warm stop");

    int error = check_writable(state_directory(lag));
    if (error || *save_error)
        return problem_set(problem, -EIO, "cannot save the state in %s: %s", state_directory(lag),
                           error ? strerror(-error) : save_error);
    return 0;
}

/* Takes `text`. */
static void remark(json_t *report, const char *list, char *text)
{
    json_array_append_new(json_at(report, list), json_lossy_string(text));
    free(text);
}

/* We ask every partner to wait, but count on it only if it has shown that it understands. */
static void judge_member(json_t *report, const struct lag *lag, const struct member *member)
{
    bool ours = lag->daemon == DAEMON_OURS;
    msec_t period = lacp_period_asked_by(&member->partner);
    unsigned own_count = (unsigned)json_int_at(lag->state, "runner.retry_count", 0);
    unsigned echoed =
        (unsigned)json_int_at(member->state, "runner.confirmed_retry_count", RETRY_DEFAULT_COUNT);
    msec_t sure = retry_timeout(echoed, period);
    msec_t possible = ours ? retry_timeout(retry_restart_count(period, own_count), period) : sure;
    const char *evidence = echoed > RETRY_DEFAULT_COUNT ? "0xf1" : NULL;

    if (json_bool_at(member->state, "runner.partner_knows_6300", false)) {
        sure = MAX(sure, possible);
        evidence = "0x6300";
    }
    bool at_risk = json_int_at(report, "outage_seconds", 0) >= sure / 1000;
    json_array_append_new(
        json_at(report, "members"),
        json_pack("{s:o, s:s, s:s, s:I, s:I, s:s?, s:b}", "lag", json_lossy_string(lag->dev.name),
                  "member", member->name, "partner_rate",
                  member->partner.state & LACP_TIMEOUT ? "fast" : "slow", "sure_seconds",
                  (json_int_t)sure / 1000, "possible_seconds", (json_int_t)possible / 1000,
                  "extension_seen", evidence, "at_risk", at_risk));
    if (at_risk)
        remark(report, "problems",
               xasprintf("%s/%s: the partner is sure to wait only %s", lag->dev.name, member->name,
                         duration(sure).text));
}

static void judge_lag(json_t *report, const struct lag *lag, bool for_reboot)
{
    const char *name = lag->dev.name;
    struct problem problem;

    if (readiness_of_daemon(lag, &problem))
        remark(report, "problems", xasprintf("%s: %s", name, problem.text));
    else if (is_in_memory(state_directory(lag)))
        remark(report, for_reboot ? "problems" : "notes",
               xasprintf("%s: the state in %s would not outlive a reboot; start teamd with -L",
                         name, state_directory(lag)));
    if (strcmp(json_string_at(lag->state, "warm_restart.state", ""), "restoring") == 0)
        remark(report, "problems", xasprintf("%s: still restoring from the last start", name));
    if (lag->runner && !lag->is_lacp)
        remark(report, "notes",
               xasprintf("%s: the %s runner has no partner that times out", name, lag->runner));
    FOR_EACH_MEMBER(member, lag) {
        if (member->current)
            judge_member(report, lag, member);
        else if (lag->is_lacp)
            remark(report, "notes", xasprintf("%s/%s: has no partner to lose", name, member->name));
    }
}

json_t *readiness_report(const struct survey *survey, struct redis *redis, msec_t outage,
                         bool for_reboot)
{
    json_t *report = json_pack("{s:b, s:I, s:[], s:[], s:[]}", "ready", false, "outage_seconds",
                               (json_int_t)outage / 1000, "members", "problems", "notes");

    FOR_EACH_LAG(lag, survey)
        judge_lag(report, lag, for_reboot);
    if (!survey->count)
        remark(report, "problems", xstrdup("there is no LAG in this network namespace"));
    if (redis->present && redis_read(redis))
        remark(report, "problems", xstrdup(redis->db.error));
    else if (redis_is_rebooting(redis))
        remark(report, "problems",
               xstrdup("the warm flag is already set: a warm reboot has not been finalized"));
    json_set_at(report, "ready", json_boolean(!json_array_size(json_at(report, "problems"))));
    return report;
}

void readiness_print(const json_t *report)
{
    struct table *table = table_new("LAG\tMEMBER\tRATE\tSURE\tPOSSIBLE\tEXTENSION SEEN\tVERDICT");
    bool ready = json_bool_at(report, "ready", false);
    json_t *item = NULL;
    size_t i = 0;

    json_array_foreach(json_at(report, "members"), i, item) {
        bool at_risk = json_bool_at(item, "at_risk", true);

        table_add(table, TONE_PLAIN, "%s", json_string_at(item, "lag", ""));
        table_add(table, TONE_PLAIN, "%s", json_string_at(item, "member", ""));
        table_add(table, TONE_PLAIN, "%s", json_string_at(item, "partner_rate", ""));
        table_add(table, TONE_PLAIN, "%d s", (int)json_int_at(item, "sure_seconds", 0));
        table_add(table, TONE_PLAIN, "%d s", (int)json_int_at(item, "possible_seconds", 0));
        table_add(table, TONE_PLAIN, "%s", json_string_at(item, "extension_seen", "none"));
        table_add(table, at_risk ? TONE_BAD : TONE_GOOD, "%s", at_risk ? "at risk" : "safe");
    }
    table_finish(table, false);
    if (json_array_size(json_at(report, "members")))
        say(TONE_PLAIN, "%s", "");
    json_array_foreach(json_at(report, "notes"), i, item)
        say(TONE_PLAIN, "Note: %s", json_string_value(item));
    json_array_foreach(json_at(report, "problems"), i, item)
        say(TONE_PLAIN, "Problem: %s", json_string_value(item));
    say(ready ? TONE_GOOD : TONE_BAD, "%s for %d s of silence.", ready ? "Ready" : "Not ready",
        (int)json_int_at(report, "outage_seconds", 0));
}
