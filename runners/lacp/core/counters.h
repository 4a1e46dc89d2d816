/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What each member counts. */
#ifndef RUNNERS_LACP_CORE_COUNTERS_H
#define RUNNERS_LACP_CORE_COUNTERS_H

#include "ethertype6300/frame.h"

enum lacp_counter {
    LACP_LACPDUS_RECEIVED, /* aAggPortStatsLACPDUsRx */
    LACP_LACPDUS_SENT,     /* aAggPortStatsLACPDUsTx */
    LACP_MARKERS_RECEIVED, /* aAggPortStatsMarkerPDUsRx */
    LACP_MARKERS_SENT,     /* aAggPortStatsMarkerResponsePDUsTx */
    LACP_RETRY_FRAMES_RECEIVED,
    LACP_RETRY_FRAMES_SENT,
    LACP_SEND_ERRORS,
    LACP_TIMES_EXPIRED, /* A partner fell silent; the wait after link-up does not count. */
    LACP_TIMES_DEFAULTED,
    LACP_ACTOR_CHURN,   /* aAggPortDebugActorChurnCount */
    LACP_PARTNER_CHURN, /* aAggPortDebugPartnerChurnCount */

    LACP_REJECTED_OTHER_PROTOCOL, /* aAggPortStatsUnknownRx: not malformed, just not ours. */
    LACP_REJECTED_TRUNCATED,
    LACP_REJECTED_BAD_LENGTH,
    LACP_REJECTED_COUNT_TOO_LOW,
    LACP_REJECTED_DISABLED, /* Arrived on a member that is disabled. */
    LACP_REJECTED_WRONG_DESTINATION,
    LACP_REJECTED_TAGGED, /* In a VLAN that is not accepted. */

    /* In the order of enum retry_verdict. */
    LACP_RETRY_TRUNCATED,
    LACP_RETRY_BAD_LENGTH,
    LACP_RETRY_MISSING_TLV,
    LACP_RETRY_REPEATED_TLV,
    LACP_RETRY_NOT_CURRENT,
    LACP_RETRY_WRONG_ACTOR,
    LACP_RETRY_WRONG_PARTNER,
    LACP_RETRY_COUNT_TOO_LOW,

    LACP_COUNTER_COUNT,
};

struct lacp_counters {
    uint64_t value[LACP_COUNTER_COUNT];
};

/* The counter's dotted path in the state dump, under a member's `runner.counters`. */
const char *lacp_counter_name(enum lacp_counter counter);

/* The counter for a retry-count frame that was not accepted. */
enum lacp_counter lacp_retry_counter(enum retry_verdict verdict);

#endif
