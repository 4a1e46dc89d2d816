/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SONiC's saved files, as a warm start finds them. The input is a byte that chooses the situation,
 * the LAG file, a NUL, and the files of Ethernet0 and Ethernet4 one after the other. */
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/life.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct sonic_lag parsed;
    struct problem problem;
    struct life life;

    if (size == 0)
        return 0;
    const char *text = (const char *)data + 1;
    if (sonic_lag_parse(text, size - 1, &parsed, &problem) == 0) {
        for (size_t i = 0; i < parsed.count; i++)
            REQUIRE(*parsed.members[i].name && !strchr(parsed.members[i].name, '/'));
        sonic_lag_clear(&parsed);
    }

    size_t text_size = strnlen(text, size - 1);
    size_t first = MIN(text_size + 2, size);
    size_t second = MIN(first + SONIC_FRAME_SIZE, size);
    life_prepare((struct machine_setup){.lag_is_running = *data & 1, .partner_is_dead = *data & 2});
    life_add_file(MACHINE_LAG, text, text_size);
    life_add_file("Ethernet0", data + first, second - first);
    life_add_file("Ethernet4", data + second, size - second);

    REQUIRE(life_start(&life, LIFE_LACP_CONFIG, strlen(LIFE_LACP_CONFIG), true));
    life_run(&life);
    life_end(&life);
    return 0;
}
