/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Questions about the type of an rtnetlink message. */
#ifndef KERNEL_MESSAGE_TYPES_H
#define KERNEL_MESSAGE_TYPES_H

#include <linux/rtnetlink.h>
#include <stdbool.h>
#include <stdint.h>

/* The types come in fours: new, delete, get and set. */
static inline bool message_is_deletion(uint16_t type)
{
    return type % 4 == RTM_DELLINK % 4;
}

static inline bool message_is_traffic_filter(uint16_t type)
{
    return type == RTM_NEWTFILTER || type == RTM_DELTFILTER;
}

#endif
