/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The 0x6300 decoder. The input is one Ethernet frame. */
#include "ethertype6300/retry.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct retry_frame frame;
    struct retry_frame again;
    uint8_t bytes[RETRY_FRAME_SIZE];

    if (retry_frame_decode(data, size, &frame) != RETRY_ACCEPTED)
        return 0;
    REQUIRE(size >= RETRY_FRAME_SIZE);

    retry_frame_encode(&frame, bytes);
    REQUIRE(retry_frame_decode(bytes, sizeof bytes, &again) == RETRY_ACCEPTED);
    REQUIRE(again.count == frame.count);
    if (retry_check(&again, &frame.partner, &frame.actor, true) != RETRY_ACCEPTED) {
        REQUIRE(frame.count < RETRY_DEFAULT_COUNT);
        return 0;
    }

    struct retry_wait wait = RETRY_WAIT_DEFAULT;
    retry_on_request(&wait, frame.count, 0);
    msec_t timeout = retry_timeout(retry_count(&wait), SECONDS(30));
    REQUIRE(timeout >= SECONDS(90) && timeout <= SECONDS(900));
    return 0;
}
