/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef WR_CHECKSUM_H
#define WR_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* Adds `data` to a CRC-32, as zlib and gzip compute it. Start with 0. */
uint32_t checksum_add(uint32_t sum, const void *data, size_t size);

#endif
