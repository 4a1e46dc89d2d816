/* The commands stop and restart. */
#include <errno.h>

#include "teamwarm/commands.h"
#include "teamwarm/handover.h"
#include "teamwarm/journal.h"
#include "teamwarm/output.h"
#include "teamwarm/standin.h"
#include "util/log.h"

static int refuse(void)
{
    log_error("nothing was changed");
    return -ECANCELED;
}

/* A LAG without a daemon is passed over, unless it was asked for by name or is all there is. */
static bool has_work(const struct handover *handover)
{
    size_t idle = 0;

    for (size_t i = 0; i < handover->survey.count; i++) {
        if (!handover->notes[i]) {
            log_warning("%s: no teamd runs, and teamwarm did not stop it",
                        handover->survey.lags[i].dev.name);
            idle++;
        }
    }
    if (!handover->survey.count)
        log_error("there is no LAG in this network namespace");
    return idle < (*handover->options->lags ? 1 : handover->survey.count);
}

static int stop(struct handover *handover)
{
    if (handover_plan(handover, false) || handover_recall(handover) || !has_work(handover))
        return refuse();
    journal_defer_signals();
    if (handover_arm(handover))
        return refuse();

    int error = handover_stop(handover, false);
    if (handover->standin)
        say(TONE_PLAIN, "A stand-in (process %d) speaks to the partners for at most %s.",
            handover->standin, duration(STANDIN_LIFETIME).text);
    say(TONE_PLAIN, "To carry on, run \"teamwarm restart\", or start teamd with -w.");
    return error;
}

static int restart(struct handover *handover)
{
    if (handover_plan(handover, true) || handover_recall(handover) || !has_work(handover))
        return refuse();
    journal_defer_signals();
    if (handover_arm(handover))
        return refuse();

    handover_stop(handover, true); /* One that does not stop is killed next. */
    int error = handover_start(handover);
    if (!error)
        say(TONE_GOOD, "Restarted warm.");
    return error;
}

static enum exit_code run(const struct options *options, int (*job)(struct handover *handover))
{
    struct handover handover;

    if (journal_lock() || handover_open(&handover, options))
        return EXIT_FAILED;
    int error = job(&handover);
    handover_close(&handover);
    return error ? EXIT_FAILED : EXIT_DONE;
}

enum exit_code command_stop(const struct options *options)
{
    return run(options, stop);
}

enum exit_code command_restart(const struct options *options)
{
    return run(options, restart);
}
