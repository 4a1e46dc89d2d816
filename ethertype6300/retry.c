/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "ethertype6300/retry.h"

#include "util/macros.h"

#define LONGEST_TIMEOUT SECONDS(900)
#define COUNT_LIFETIME  SECONDS(15 * 60)

/* SONiC ends a raised count by going back to version 1, and ignores that for this long. */
#define F1_GUARD SECONDS(60)

unsigned retry_count(const struct retry_wait *wait)
{
    return MAX(wait->requested, wait->announced);
}

msec_t retry_timeout(unsigned count, msec_t period)
{
    return MIN(count * period, LONGEST_TIMEOUT);
}

uint16_t retry_restart_count(msec_t period, unsigned own_count)
{
    return (uint16_t)MAX(RETRY_RESTART_WAIT / period, own_count);
}

enum retry_verdict retry_check(const struct retry_frame *frame, const struct port_id *us,
                               const struct port_id *partner, bool current)
{
    if (!current)
        return RETRY_NOT_CURRENT;
    if (!port_id_equal(&frame->actor, partner))
        return RETRY_WRONG_ACTOR;
    if (!port_id_equal(&frame->partner, us))
        return RETRY_WRONG_PARTNER;
    return frame->count < RETRY_DEFAULT_COUNT ? RETRY_COUNT_TOO_LOW : RETRY_ACCEPTED;
}

void retry_on_request(struct retry_wait *wait, uint16_t count, msec_t now)
{
    bool raised = count > RETRY_DEFAULT_COUNT;

    wait->requested = count;
    wait->requested_at = raised ? now : 0;
    wait->knows_6300 = true;
    /* Version 1 leaves a doubt about an announced count. Asking for 3 as well settles it. */
    if (!raised && !wait->speaks_f1)
        wait->announced = RETRY_DEFAULT_COUNT;
}

/* A partner that came back without withdrawing its request no longer knows the frame. */
static void lapse_old_request(struct retry_wait *wait, msec_t now)
{
    if (wait->requested > RETRY_DEFAULT_COUNT && now - wait->requested_at >= COUNT_LIFETIME) {
        wait->requested = RETRY_DEFAULT_COUNT;
        wait->requested_at = 0;
        wait->knows_6300 = false;
    }
}

void retry_on_f1(struct retry_wait *wait, uint8_t count, msec_t now)
{
    lapse_old_request(wait, now);
    wait->announced = count;
    wait->announced_at = now;
    wait->speaks_f1 = true;
}

void retry_on_plain(struct retry_wait *wait, bool early, msec_t now)
{
    lapse_old_request(wait, now);
    wait->speaks_f1 = false;
    /* SONiC's reboot script repeats a version 1 frame every second for a daemon that is going
     * down. Only a frame at a daemon's own pace can mean that the count is back to 3. */
    if (now - wait->announced_at >= (early ? COUNT_LIFETIME : F1_GUARD))
        wait->announced = RETRY_DEFAULT_COUNT;
}
