/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How many periods to wait for the partner on one member. It can ask in two ways: with a 0x6300
 * frame, or in LACPDUs of SONiC's version 0xf1. The two are kept apart, so that neither can cancel
 * the other by accident, and the larger count applies. */
#ifndef ETHERTYPE6300_RETRY_H
#define ETHERTYPE6300_RETRY_H

#include "ethertype6300/frame.h"
#include "util/clock.h"

enum {
    RETRY_DEFAULT_COUNT = 3,
    RETRY_COPIES = 3, /* There is no acknowledgement, so each request is sent this often. */
};

/* How long a planned stop asks the partner to wait. */
#define RETRY_RESTART_WAIT SECONDS(150)

struct retry_wait {
    uint16_t requested;  /* By a 0x6300 frame. */
    msec_t requested_at; /* Meaningful while `requested` is raised. */
    bool knows_6300;     /* The partner has sent a valid one. */

    uint8_t announced; /* In version 0xf1. */
    msec_t announced_at;
    bool speaks_f1; /* Its latest LACPDU was of version 0xf1. */
};

#define RETRY_WAIT_DEFAULT                                                                         \
    ((struct retry_wait){.requested = RETRY_DEFAULT_COUNT, .announced = RETRY_DEFAULT_COUNT})

unsigned retry_count(const struct retry_wait *wait);

/* `count` periods, but no more than 900 s. */
msec_t retry_timeout(unsigned count, msec_t period);

/* The count for a planned stop to ask of a partner that expects a LACPDU every `period`. */
uint16_t retry_restart_count(msec_t period, unsigned own_count);

/* Judges a decoded frame on a member with these records of the two ends. */
enum retry_verdict retry_check(const struct retry_frame *frame, const struct port_id *us,
                               const struct port_id *partner, bool current);

/* Takes in a frame that retry_check() accepted. */
void retry_on_request(struct retry_wait *wait, uint16_t count, msec_t now);

/* Takes in a LACPDU of version 0xf1 with the sender's count. */
void retry_on_f1(struct retry_wait *wait, uint8_t count, msec_t now);

/* Takes in any other LACPDU. `early` says that it came well before one was due. */
void retry_on_plain(struct retry_wait *wait, bool early, msec_t now);

#endif
