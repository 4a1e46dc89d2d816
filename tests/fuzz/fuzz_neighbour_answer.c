/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The decoder of ARP packets and neighbour advertisements. The input is one Ethernet frame. */
#include "neighsyncd/solicit.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct host_identity host;
    struct host_identity again;
    uint8_t probe[SOLICIT_MAX_SIZE];

    if (!solicit_decode_answer(data, size, &host))
        return 0;
    REQUIRE(size >= (host.address.version == IP_V4 ? 42 : 78));

    /* An ARP request names its sender; a solicitation is no answer. */
    size_t probe_size = solicit_encode(&host, &host.address, probe);
    bool is_answer = solicit_decode_answer(probe, probe_size, &again);
    REQUIRE(is_answer == (host.address.version == IP_V4));
    REQUIRE(!is_answer ||
            (ipaddr_equal(&again.address, &host.address) && mac_equal(&again.mac, &host.mac)));
    return 0;
}
