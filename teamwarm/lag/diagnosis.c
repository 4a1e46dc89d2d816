/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/diagnosis.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/ui/output.h"
#include "util/alloc.h"
#include "wr/teamd/checkpoint.h"

/* For how long a start that flapped asks for attention. */
#define RECENT SECONDS(3600)

/* The findings so far, and the LAG and member that the next is about. */
struct examination {
    struct diagnosis diagnosis;
    const struct lag_status *lag;
    const char *name;
    const struct member_status *member;
};

static void find(struct examination *exam, const char *cause, const char *format, ...)
    PRINTF_LIKE(3);
static void advise(struct examination *exam, const char *format, ...) PRINTF_LIKE(2);

static void find(struct examination *exam, const char *cause, const char *format, ...)
{
    struct diagnosis *all = &exam->diagnosis;
    va_list args;

    all->findings = xrealloc(all->findings, (all->count + 1) * sizeof *all->findings);
    va_start(args, format);
    all->findings[all->count++] = (struct finding){
        .cause = cause,
        .member = exam->member ? exam->member->name : NULL,
        .text = output_format(format, args),
    };
    va_end(args);
}

/* Follows each find(). */
static void advise(struct examination *exam, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    exam->diagnosis.findings[exam->diagnosis.count - 1].advice = output_format(format, args);
    va_end(args);
}

/* The daemon */

static void examine_daemon(struct examination *exam)
{
    const struct lag_status *lag = exam->lag;

    if (!lag_has_device(lag)) {
        find(exam, "no_device", "it has saved state, but no device and no teamd");
        advise(exam, "teamwarm restart %s; if it is gone for good, delete %s/%s", exam->name,
               lag->saved_in, checkpoint_name(exam->name).text);
    } else if (lag->daemon == DAEMON_HUNG) {
        find(exam, "not_answering", "teamd (process %d) does not answer", lag->pid);
        advise(exam, "teamwarm restart --force %s", exam->name);
    } else if (lag->daemon == DAEMON_FORBIDDEN) {
        find(exam, "no_access", "teamd (process %d) has no read-only socket", lag->pid);
        advise(exam, "as root, teamwarm restart %s", exam->name);
    } else if (!lag_has_daemon(lag)) {
        if (lag->daemon == DAEMON_STOPPED)
            find(exam, "stopped", "teamd was stopped %s ago", duration(lag->stopped_ago).text);
        else if (lag->daemon == DAEMON_CRASHED)
            find(exam, "crashed", "teamd has crashed");
        else
            find(exam, "no_daemon", "no teamd runs");
        advise(exam, "teamwarm restart %s", exam->name);
    }
}

/* The LAG as a whole */

static bool has_same_partner(const struct member_status *a, const struct member_status *b)
{
    return mac_equal(&a->partner.id.system, &b->partner.id.system) &&
           a->partner.id.system_priority == b->partner.id.system_priority;
}

static bool is_looped_back(const struct member_status *member)
{
    return member->current && mac_equal(&member->partner.id.system, &member->actor.id.system);
}

/* The member that the others are compared with: one that works if there is any. */
static const struct member_status *reference_member(const struct lag_status *lag)
{
    const struct member_status *best = NULL;

    FOR_EACH_MEMBER(member, lag)
        if (member->current && !is_looped_back(member) &&
            (!best || (member->working && !best->working)))
            best = member;
    return best;
}

static bool can_aggregate(const struct member_status *a, const struct member_status *b)
{
    return has_same_partner(a, b) && a->partner.id.key == b->partner.id.key &&
           a->actor.id.key == b->actor.id.key;
}

/* How many members could forward together, were it not for min_ports. */
static int usable_count(const struct lag_status *lag)
{
    const struct member_status *reference = reference_member(lag);
    int count = 0;

    FOR_EACH_MEMBER(member, lag)
        count +=
            reference && member->current && !member->drained && can_aggregate(member, reference);
    return count;
}

static bool is_below_min_ports(const struct lag_status *lag)
{
    return lag->is_lacp && lag->min_ports > 1 && !lag_working_count(lag) &&
           usable_count(lag) < lag->min_ports;
}

static void examine_lag(struct examination *exam)
{
    const struct lag_status *lag = exam->lag;

    if (!lag->dev.admin_up) {
        find(exam, "admin_down", "the device is set down");
        advise(exam, "ip link set %s up", exam->name);
    } else if (!lag->member_count) {
        find(exam, "no_members", "it has no members");
        advise(exam, "teamdctl %s port add PORT", exam->name);
    } else if (is_below_min_ports(lag)) {
        find(exam, "below_min_ports", "below min_ports: it needs %d members, and has %d usable",
             lag->min_ports, usable_count(lag));
        advise(exam, "mend the others, or teamdctl %s state item set runner.min_ports %d",
               exam->name, MAX(usable_count(lag), 1));
    }
}

static void examine_housekeeping(struct examination *exam)
{
    const struct lag_status *lag = exam->lag;
    const struct last_start *start = &lag->start;
    const char *port = NULL;

    FOR_EACH_WORD(word, &lag->refused_ports) {
        if (port) {
            find(exam, "port_refused", "%s is kept out: %s", port, word);
            advise(exam, "mend that, then teamdctl %s port add %s", exam->name, port);
        }
        port = port ? NULL : word;
    }
    if (start->outcome_reason && strcmp(start->outcome, "flapped") == 0 && start->ago < RECENT) {
        find(exam, "start_flapped", "it flapped at the start %s ago: %s", duration(start->ago).text,
             start->outcome_reason);
        advise(exam, "teamwarm history %s", exam->name);
    }
    if (lag->save_error) {
        find(exam, "cannot_save", "the state cannot be saved: %s", lag->save_error);
        advise(exam, "mend or free the disk under %s before any restart", lag->state_directory);
    }
    if (lag->identity_differences) {
        find(exam, "identity_pending", "it keeps the identity that the partner knows: %s",
             lag->identity_differences);
        advise(exam, "when a flap does no harm, teamdctl %s state item set %s false", exam->name,
               "runner.identity.pending");
    }
    if (lag->log_lines_dropped > 0) {
        find(exam, "log_dropped", "%" PRId64 " log lines were dropped", lag->log_lines_dropped);
        advise(exam, "see that syslog keeps reading; a restart clears the count");
    }
}

/* The members. Each of these returns whether it has found why the member does not work. */

static bool check_link(struct examination *exam)
{
    if (exam->member->link_up)
        return false;
    find(exam, "no_link", "no link");
    advise(exam, "check the cable, the optics, and that both ports are set up");
    return true;
}

static bool check_drained(struct examination *exam)
{
    if (!exam->member->drained)
        return false;
    find(exam, "drained", "drained");
    advise(exam, "teamdctl %s state item set ports.%s.runner.drained false", exam->name,
           exam->member->name);
    return true;
}

static bool check_watch(struct examination *exam)
{
    if (exam->lag->is_lacp || exam->member->working)
        return false;
    find(exam, "watch_down", "it has link, but its link watch is down");
    advise(exam, "see that the watch's target answers over this member");
    return true;
}

static bool check_tagged(struct examination *exam)
{
    const struct member_status *member = exam->member;

    if (member->current || !member->ignored_vlan)
        return false;
    find(exam, "tagged_partner", "LACPDUs are ignored, as they arrive in VLAN %u",
         member->ignored_vlan);
    advise(exam, "have the partner send them untagged, or set this port's lacp_vlan to %u",
           member->ignored_vlan);
    return true;
}

static bool check_silence(struct examination *exam)
{
    const struct member_status *member = exam->member;
    const char *fallback = member->working ? "; it forwards in fallback" : "";

    if (!exam->lag->is_lacp || member->current)
        return false;
    if (member->receive_state && strcmp(member->receive_state, "disabled") == 0) {
        find(exam, "half_duplex", "it has link, but LACP is off");
        advise(exam, "see that the link is full duplex: ethtool %s", member->name);
        return true;
    }
    if (member->heard_ago == UNKNOWN)
        find(exam, "silent_partner", "the partner is silent%s", fallback);
    else
        find(exam, "silent_partner", "the partner has been silent for %s%s",
             duration(member->heard_ago).text, fallback);
    if (member->actor.state & LACP_ACTIVITY)
        advise(exam, "see that the far port runs LACP, and that nothing in between drops LACPDUs");
    else
        advise(exam, "one end must be active: teamdctl %s state item set runner.active true",
               exam->name);
    return true;
}

static bool check_cabling(struct examination *exam)
{
    const struct member_status *member = exam->member;
    const struct member_status *other = reference_member(exam->lag);

    if (is_looped_back(member)) {
        find(exam, "looped_back", "it is cabled to this very system");
        advise(exam, "remove the loop");
    } else if (!member->current || can_aggregate(member, other)) {
        return false;
    } else if (!has_same_partner(member, other)) {
        find(exam, "different_systems", "it is cabled to a different system (%s) than %s (%s)",
             mac_format(&member->partner.id.system).text, other->name,
             mac_format(&other->partner.id.system).text);
        advise(exam, "check the cabling; an MLAG pair must show one system ID and priority");
    } else {
        find(exam, "different_keys", "its keys are %u/%u (ours/partner's), and those of %s %u/%u",
             member->actor.id.key, member->partner.id.key, other->name, other->actor.id.key,
             other->partner.id.key);
        advise(exam, "put the far ports into one LAG, and give ours one lacp_key");
    }
    return true;
}

static bool check_negotiation(struct examination *exam)
{
    const struct member_status *member = exam->member;

    if (member->working || is_below_min_ports(exam->lag))
        return false;
    find(exam, "out_of_sync", "the partner is heard, but %s",
         member->partner.state & LACP_SYNCHRONIZATION ? "the member does not distribute"
                                                      : "is out of sync");
    advise(exam, "if it lasts, ask the partner why, and whether it hears our LACPDUs");
    return true;
}

static void examine_members(struct examination *exam)
{
    static bool (*const checks[])(struct examination * exam) = {
        check_link,    check_drained, check_watch,       check_tagged,
        check_silence, check_cabling, check_negotiation,
    };
    const struct lag_status *lag = exam->lag;
    bool *explained = xcalloc(lag->member_count + 1, sizeof *explained);

    for (size_t i = 0; i < ARRAY_SIZE(checks); i++) {
        for (size_t j = 0; j < lag->member_count; j++) {
            exam->member = &lag->members[j];
            explained[j] = explained[j] || checks[i](exam);
        }
    }
    free(explained);
}

/* The others come about whenever a LAG forms, or are of protocols such as OAM. */
static bool is_a_fault(enum lacp_counter counter)
{
    return counter > LACP_REJECTED_OTHER_PROTOCOL && counter != LACP_REJECTED_DISABLED &&
           counter != LACP_RETRY_NOT_CURRENT;
}

static void examine_counters(struct examination *exam)
{
    const int64_t *counters = exam->member->counters;
    struct words reasons = {0};

    for (enum lacp_counter i = 0; i < LACP_COUNTER_COUNT; i++)
        if (is_a_fault(i) && counters[i] > 0)
            words_add_formatted(&reasons, "%" PRId64 " %s,", counters[i], lacp_counter_name(i));
    if (!reasons.size)
        return;
    argz_stringify(reasons.data, reasons.size, ' ');
    find(exam, "frames_ignored", "frames were ignored: %.*s", (int)strlen(reasons.data) - 1,
         reasons.data);
    advise(exam, "the log names the sender; then teamdctl %s state item set %s true", exam->name,
           "runner.clear_counters");
    words_clear(&reasons);
}

struct diagnosis diagnose(const struct lag_status *lag)
{
    struct examination exam = {
        .diagnosis.findings = xmalloc(sizeof(struct finding)),
        .lag = lag,
        .name = lag->dev.name,
    };

    examine_daemon(&exam);
    if (!lag->dump)
        return exam.diagnosis;
    examine_lag(&exam);
    if (lag->dev.admin_up)
        examine_members(&exam);
    FOR_EACH_MEMBER(member, lag) {
        exam.member = member;
        examine_counters(&exam);
    }
    exam.member = NULL;
    if (!exam.diagnosis.count && !lag->dev.lower_up) {
        find(&exam, "no_carrier", "its members work, but it has no carrier");
        advise(&exam, "if it lasts, teamwarm restart %s", exam.name);
    }
    examine_housekeeping(&exam);
    return exam.diagnosis;
}

void diagnosis_clear(struct diagnosis *diagnosis)
{
    FOR_EACH_FINDING(finding, diagnosis) {
        free(finding->text);
        free(finding->advice);
    }
    free(diagnosis->findings);
}
