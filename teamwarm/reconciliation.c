/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/reconciliation.h"

#include <errno.h>
#include <string.h>

#include "teamwarm/routing/health.h"
#include "teamwarm/system/note.h"
#include "teamwarm/ui/output.h"

struct late_list {
    struct words names;
    struct words complaints;
    struct words judged; /* The applications for which a program has answered. */
};

static void add_late(struct late_list *late, const char *name, const char *why)
{
    words_add(&late->names, name);
    words_add_formatted(&late->complaints, "%s: %s", name, why);
}

static void check_application(struct late_list *late, const struct redis *redis, const char *name,
                              const char *application)
{
    const char *state = redis_state_of(redis, application);
    struct problem why;

    problem_set(&why, 0, "not reconciled (%.40s)", state ? state : "not started warm");
    if (!redis_has_reconciled(redis, application))
        add_late(late, name, why.text);
}

static void check_program(struct late_list *late, struct program *program,
                          const struct redis *redis)
{
    if (!program->pid) {
        add_late(late, program->name, "it ran before the reboot, and does not run now");
        return;
    }
    program_ask(program);
    const struct sonicdb_application *application = program_application(program);
    const struct health health = health_of(program, redis);

    if (application)
        words_add(&late->judged, application->name);
    if (health.fault && health.fault != FAULT_WORK_WAITING)
        add_late(late, program->name, health.finding.text);
    else if (application && redis_is_rebooting(redis))
        check_application(late, redis, program->name, application->name);
}

/* An application writes a state only after a warm start, which takes a flag. Without a list of the
 * programs, an entry is the only sign of one that has yet to start. */
static bool is_expected(const struct reboot_note *note, const struct redis *redis, const char *name)
{
    static const char *const routing[] = {"neighsyncd", "bgp", "orchagent", NULL};
    static const char *const under_way[] = {"initialized", "restored", "replayed", NULL};
    const char *state = redis_state_of(redis, name);

    if (strcmp(name, "teamsyncd") == 0)
        return redis_is_warm(redis);
    return redis_is_rebooting(redis) && ((state && text_is_one_of(state, under_way)) ||
                                         (!note->lists_programs && text_is_one_of(name, routing)));
}

static void check_all(struct late_list *late, const struct reboot_note *note, struct redis *redis)
{
    static const struct redis none;
    const struct redis *known = redis ? redis : &none;
    struct programs programs;

    if (redis && redis_read(redis))
        words_add(&late->complaints, redis->db.error);
    programs_find_all(&programs);
    FOR_EACH_PROGRAM(program, &programs)
        if (words_contain(&note->programs, program->name) ||
            (program->pid && !program_is_of_frr(program)))
            check_program(late, program, known);
    programs_clear(&programs);
    FOR_EACH_KEY(each, &known->states)
        if (is_expected(note, known, each.key) && !words_contain(&late->judged, each.key))
            check_application(late, known, each.key, each.key);
}

static void clear(struct late_list *late)
{
    words_clear(&late->names);
    words_clear(&late->complaints);
    words_clear(&late->judged);
}

int reconciliation_await(const struct reboot_note *note, struct redis *redis, struct wait *wait)
{
    struct late_list late = {0};

    do {
        clear(&late);
        check_all(&late, note, redis);
    } while (late.complaints.size && wait_more(wait, late.complaints.data));
    int error = late.complaints.size ? -ETIMEDOUT : 0;

    FOR_EACH_WORD(complaint, &late.complaints)
        complain("%s", complaint);
    if (late.names.size)
        report_set("late", words_to_json(&late.names));
    clear(&late);
    return error;
}
