/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A few lines here save each of hundreds of daemons from loading zlib. */
#include "wr/checksum.h"

#define POLYNOMIAL 0xedb88320u

/* What four rounds of the division make of each value of four bits. */
#define ROUND(sum)  ((sum) >> 1 ^ ((sum) % 2 * POLYNOMIAL))
#define ENTRY(bits) ROUND(ROUND(ROUND(ROUND(bits))))

static const uint32_t table[16] = {
    ENTRY(0U), ENTRY(1U), ENTRY(2U),  ENTRY(3U),  ENTRY(4U),  ENTRY(5U),  ENTRY(6U),  ENTRY(7U),
    ENTRY(8U), ENTRY(9U), ENTRY(10U), ENTRY(11U), ENTRY(12U), ENTRY(13U), ENTRY(14U), ENTRY(15U),
};

uint32_t checksum_add(uint32_t sum, const void *data, size_t size)
{
    const uint8_t *bytes = data;

    sum = ~sum;
    for (size_t i = 0; i < size; i++) {
        sum ^= bytes[i];
        sum = sum >> 4 ^ table[sum & 15];
        sum = sum >> 4 ^ table[sum & 15];
    }
    return ~sum;
}
