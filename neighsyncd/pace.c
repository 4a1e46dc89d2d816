/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "neighsyncd/pace.h"

#include "util/log.h"

#define SLOW_TIME SECONDS(5)

enum {
    FAST_PER_SECOND = 10000,
    SLOW_PER_SECOND = 500,
    LATE_ANSWERS_PER_SECOND = 20, /* Fewer may be from hosts that are merely slow. */
};

size_t pace_allowance(const struct pace *pace, msec_t now)
{
    return (size_t)((now < pace->slow_until ? SLOW_PER_SECOND : FAST_PER_SECOND) * PACE_TICK /
                    SECONDS(1));
}

void pace_note_late_answer(struct pace *pace, msec_t now)
{
    if (now - pace->counted_since > SECONDS(1)) {
        pace->counted_since = now;
        pace->late_answers = 0;
    }
    if (++pace->late_answers < LATE_ANSWERS_PER_SECOND)
        return;
    if (now >= pace->slow_until)
        log_info("probes or answers are being lost; slowing to %d a second", SLOW_PER_SECOND);
    pace->slow_until = now + SLOW_TIME;
}
