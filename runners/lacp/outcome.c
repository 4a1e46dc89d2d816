/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A restart went unnoticed if each member that forwarded before it hears its partner again, and is
 * still forwarding then. A partner that has timed us out may be back in sync by its first answer,
 * though, so the length of our silence counts too. */
#include <errno.h>

#include "runners/lacp/adapter.h"

void outcome_note_flap(struct lag *lag, const char *member, const char *cause)
{
    if (!*lag->flap.text)
        problem_set(&lag->flap, -ENOLINK, "%s: %s", member, cause);
}

void outcome_judge_silence(struct member *member, const struct lacp_snapshot *saved,
                           const struct spoken *spoken, msec_t now)
{
    /* The boot stand-in never begins or resumes after the partner's timeout. */
    msec_t silence =
        now - (spoken ? spoken->last_at : adapter_of(member->lag)->likely_silent_since);
    msec_t patience = lacp_snapshot_patience(saved);
    struct problem cause;

    if (spoken && spoken->noticed_at)
        outcome_note_flap(member->lag, member->name,
                          "the partner went out of sync or changed while teamd was away");
    if (saved->mux != LACP_MUX_DISTRIBUTING || silence < patience)
        return;
    problem_set(&cause, -ETIMEDOUT, "it was silent for %.1f s, and the partner waits %d s",
                (double)silence / 1000, (int)(patience / 1000));
    outcome_note_flap(member->lag, member->name, cause.text);
}

/* Returns whether the verdict on this member is still open. */
static bool judge(struct member *member)
{
    const struct lacp_member *lacp = lacp_of(member);
    const struct lacp_port_status status = lacp_port_status(lacp->core);

    if (!lacp->started) /* It is awaited again. */
        return true;
    if (status.rx == LACP_RX_DISABLED || lacp->drained) /* That is not the restart's doing. */
        return false;
    if (lacp_mux_forwarding(status.mux) != LACP_FORWARD_BOTH)
        outcome_note_flap(member->lag, member->name,
                          status.heard_at == MSEC_NEVER && status.rx == LACP_RX_CURRENT
                              ? "it negotiates anew, as its identity has changed"
                              : status.mux_reason);
    else if (status.heard_at == MSEC_NEVER)
        return true;
    else if (status.partner.state & (LACP_EXPIRED | LACP_DEFAULTED))
        outcome_note_flap(member->lag, member->name, "the partner had timed us out");
    return false;
}

void outcome_update(struct lag *lag)
{
    lag->unconfirmed = false;
    FOR_EACH_MEMBER(member, lag) {
        struct lacp_member *lacp = lacp_of(member);

        lacp->unconfirmed = lacp->unconfirmed && judge(member);
        lag->unconfirmed |= lacp->unconfirmed;
    }
}

msec_t outcome_partner_deadline(const struct lag *lag, bool asked_to_wait)
{
    msec_t first = MSEC_NEVER;

    FOR_EACH_MEMBER(member, lag) {
        msec_t deadline = lacp_port_partner_deadline(lacp_of(member)->core, asked_to_wait);

        first = MIN(first, deadline);
    }
    return first;
}
