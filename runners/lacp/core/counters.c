/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/lacp/core/counters.h"

_Static_assert(LACP_RETRY_COUNT_TOO_LOW - LACP_RETRY_TRUNCATED ==
                   RETRY_COUNT_TOO_LOW - RETRY_TRUNCATED,
               "every verdict has its counter");

const char *lacp_counter_name(enum lacp_counter counter)
{
    static const char *const names[LACP_COUNTER_COUNT] = {
        [LACP_LACPDUS_RECEIVED] = "lacpdus_received",
        [LACP_LACPDUS_SENT] = "lacpdus_sent",
        [LACP_MARKERS_RECEIVED] = "markers_received",
        [LACP_MARKERS_SENT] = "markers_sent",
        [LACP_RETRY_FRAMES_RECEIVED] = "retry_frames_received",
        [LACP_RETRY_FRAMES_SENT] = "retry_frames_sent",
        [LACP_SEND_ERRORS] = "send_errors",
        [LACP_TIMES_EXPIRED] = "expired",
        [LACP_TIMES_DEFAULTED] = "defaulted",
        [LACP_ACTOR_CHURN] = "actor_churn",
        [LACP_PARTNER_CHURN] = "partner_churn",
        [LACP_REJECTED_OTHER_PROTOCOL] = "rejected.other_protocol",
        [LACP_REJECTED_TRUNCATED] = "rejected.truncated",
        [LACP_REJECTED_BAD_LENGTH] = "rejected.bad_length",
        [LACP_REJECTED_COUNT_TOO_LOW] = "rejected.count_too_low",
        [LACP_REJECTED_DISABLED] = "rejected.disabled",
        [LACP_REJECTED_WRONG_DESTINATION] = "rejected.wrong_destination",
        [LACP_REJECTED_TAGGED] = "rejected.tagged",
        [LACP_RETRY_TRUNCATED] = "retry_rejected.truncated",
        [LACP_RETRY_BAD_LENGTH] = "retry_rejected.bad_length",
        [LACP_RETRY_MISSING_TLV] = "retry_rejected.missing_tlv",
        [LACP_RETRY_REPEATED_TLV] = "retry_rejected.repeated_tlv",
        [LACP_RETRY_NOT_CURRENT] = "retry_rejected.not_current",
        [LACP_RETRY_WRONG_ACTOR] = "retry_rejected.wrong_actor",
        [LACP_RETRY_WRONG_PARTNER] = "retry_rejected.wrong_partner",
        [LACP_RETRY_COUNT_TOO_LOW] = "retry_rejected.count_too_low",
    };

    return names[counter];
}

enum lacp_counter lacp_retry_counter(enum retry_verdict verdict)
{
    return (enum lacp_counter)(LACP_RETRY_TRUNCATED + (verdict - RETRY_TRUNCATED));
}
