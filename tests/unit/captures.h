/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads packet captures with libpcap. */
#ifndef TESTS_UNIT_CAPTURES_H
#define TESTS_UNIT_CAPTURES_H

#include "runners/lacp/core/frame.h"
#include "util/clock.h"

enum {
    CAPTURE_MAX_FRAMES = 64
};

struct capture {
    size_t count;
    struct {
        msec_t time; /* Since the first frame. */
        uint8_t bytes[LACP_FRAME_SIZE];
    } frames[CAPTURE_MAX_FRAMES];
};

/* Reads a file of LACPDUs, named from the top of the source tree. */
void capture_read(const char *name, struct capture *capture);

/* The same from the folder $SWITCH_CAPTURES, as captures of real switches carry no licence and are
 * not in the tree. Skips the test if the variable is not set. */
void capture_read_switch(const char *name, struct capture *capture);

#endif
