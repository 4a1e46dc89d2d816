/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A packet socket that sees two ethertypes on one device, with their VLAN tags. The kernel runs its
 * filter on every packet of the data path, so open one only while it is needed. Send with
 * packet_send(), whose frames it does not see, and read with packet_receive_any(). */
#ifndef KERNEL_TAP_H
#define KERNEL_TAP_H

#include "kernel/packet.h"

enum tap_direction {
    TAP_INCOMING,
    TAP_BOTH_WAYS
};

/* Returns the socket, or a negative errno. */
int tap_open(int ifindex, enum tap_direction direction, uint16_t ethertype,
             uint16_t other_ethertype);

#endif
