/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The configuration: parsed, checked, and run with. The input is its text. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/life.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct life life;

    life_prepare((struct machine_setup){0});
    if (!life_start(&life, (const char *)data, size, false))
        return 0;
    life_run(&life);
    life_end(&life);
    return 0;
}
