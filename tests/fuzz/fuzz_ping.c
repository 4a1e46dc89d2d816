/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Answers to the ping watches. The input is a byte that chooses the watch, and then a frame. */
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/life.h"

#define CONFIG(watch) "{\"ports\": {\"Ethernet0\": {\"link_watch\": {" watch "}}}}"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const configs[] = {
        CONFIG("\"name\": \"arp_ping\", \"source_host\": \"10.0.0.1\", "
               "\"target_host\": \"10.0.0.2\", \"validate_active\": true"),
        CONFIG("\"name\": \"nsna_ping\", \"target_host\": \"fe80::1\""),
    };
    struct life life;

    if (size == 0)
        return 0;
    const char *config = configs[*data % ARRAY_SIZE(configs)];
    life_prepare((struct machine_setup){0});
    REQUIRE(life_start(&life, config, strlen(config), false));
    machine_deliver(life.daemon.lag.loop, data + 1, size - 1);
    life_run(&life);
    life_end(&life);
    return 0;
}
