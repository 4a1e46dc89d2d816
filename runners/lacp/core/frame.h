/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frames of the LACP runner, decoded to host order: LACPDUs (802.1AX-2014, 6.4.2), Marker PDUs
 * (6.5.3) and retry-count frames. */
#ifndef RUNNERS_LACP_CORE_FRAME_H
#define RUNNERS_LACP_CORE_FRAME_H

#include "ethertype6300/frame.h"
#include "runners/lacp/core/counters.h"
#include "util/clock.h"

#define LACP_FAST_PERIOD SECONDS(1)
#define LACP_SLOW_PERIOD SECONDS(30)

enum {
    LACP_ETHERTYPE = 0x8809,
    LACP_FRAME_SIZE = 124, /* With the Ethernet header, without the FCS. */
    LACP_GROUP_COUNT = 3,
    LACP_VERSION_1 = 1,
    LACP_VERSION_F1 = 0xf1, /* SONiC's, which adds the two retry counts. */
};

/* The destinations that a partner may use (6.2.11.2). We send to SLOW_PROTOCOLS_GROUP. */
extern const struct mac lacp_groups[LACP_GROUP_COUNT];

enum lacp_state_bit {
    LACP_ACTIVITY = 0x01,
    LACP_TIMEOUT = 0x02, /* Set: the short timeout, so the other end must send every second. */
    LACP_AGGREGATION = 0x04,
    LACP_SYNCHRONIZATION = 0x08,
    LACP_COLLECTING = 0x10,
    LACP_DISTRIBUTING = 0x20,
    LACP_DEFAULTED = 0x40,
    LACP_EXPIRED = 0x80,
};

struct lacp_info {
    struct port_id id;
    uint8_t state;
};

/* How often this end wants a LACPDU. */
static inline msec_t lacp_period_asked_by(const struct lacp_info *end)
{
    return end->state & LACP_TIMEOUT ? LACP_FAST_PERIOD : LACP_SLOW_PERIOD;
}

struct lacpdu {
    uint8_t version;
    struct lacp_info actor; /* The sender. */
    struct lacp_info partner;
    uint16_t collector_max_delay;
    uint8_t actor_count; /* The counts are 0 unless the version is 0xf1. */
    uint8_t partner_count;
};

struct lacp_marker {
    uint16_t requester_port;
    struct mac requester_system;
    uint8_t transaction[4];
};

enum lacp_frame_kind {
    LACP_FRAME_LACPDU,
    LACP_FRAME_MARKER,
    LACP_FRAME_MARKER_RESPONSE,
    LACP_FRAME_RETRY,
    LACP_FRAME_REJECTED,
};

struct lacp_frame {
    enum lacp_frame_kind kind;
    struct mac source;
    union {
        struct lacpdu lacpdu;
        struct lacp_marker marker;
        struct retry_frame retry;
        enum lacp_counter reason; /* Why it was rejected. */
    };
};

bool lacpdu_equal(const struct lacpdu *a, const struct lacpdu *b);

/* Decodes a whole Ethernet frame. What cannot be used comes back as LACP_FRAME_REJECTED. */
struct lacp_frame lacp_frame_decode(const uint8_t *bytes, size_t size);

/* Turns a frame that is sound, but came in the wrong VLAN, into a rejected one. */
void lacp_frame_reject_as_tagged(struct lacp_frame *frame);

/* Encodes a frame of any other kind, and returns its size. */
size_t lacp_frame_encode(const struct lacp_frame *frame, uint8_t bytes[LACP_FRAME_SIZE]);

#endif
