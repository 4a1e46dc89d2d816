/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The retry-count frame, as docs/ethertype-6300.md lays it out. */
#ifndef ETHERTYPE6300_FRAME_H
#define ETHERTYPE6300_FRAME_H

#include "ethertype6300/port_id.h"

enum {
    RETRY_ETHERTYPE = 0x6300,
    RETRY_FRAME_SIZE = 60
};

struct retry_frame {
    struct port_id actor; /* The sender. */
    struct port_id partner;
    uint16_t count;
};

enum retry_verdict {
    RETRY_ACCEPTED,
    /* From retry_frame_decode(). */
    RETRY_TRUNCATED,
    RETRY_BAD_LENGTH,
    RETRY_MISSING_TLV,
    RETRY_REPEATED_TLV,
    /* From retry_check(). */
    RETRY_NOT_CURRENT,
    RETRY_WRONG_ACTOR,
    RETRY_WRONG_PARTNER,
    RETRY_COUNT_TOO_LOW,
};

/* Decodes a whole Ethernet frame that is known to be of type 0x6300. */
enum retry_verdict retry_frame_decode(const uint8_t *bytes, size_t size, struct retry_frame *frame);

/* Encodes a whole Ethernet frame, sent from the actor's system address. */
void retry_frame_encode(const struct retry_frame *frame, uint8_t bytes[RETRY_FRAME_SIZE]);

#endif
