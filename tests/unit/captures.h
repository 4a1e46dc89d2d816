/* Reads packet captures with libpcap. */
#ifndef TESTS_UNIT_CAPTURES_H
#define TESTS_UNIT_CAPTURES_H

#include "runners/lacp/core/frame.h"
#include "util/clock.h"

/* Captures of real switches carry no licence, so they lie beside the source tree, if at all. */
#define SWITCH_CAPTURES "../shared/data/captures/"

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

/* Reads a file of LACPDUs, named from the top of the source tree. Skips the test if a file under
 * SWITCH_CAPTURES is absent. */
void capture_read(const char *name, struct capture *capture);

#endif
