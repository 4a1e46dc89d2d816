/* A packet socket that sees two ethertypes on one device in both directions. The kernel runs its
 * filter on every packet of the data path, so it is for short-lived use. Send with packet_send(),
 * whose frames it does not see, and read with packet_receive_either_way(). */
#ifndef KERNEL_TAP_H
#define KERNEL_TAP_H

#include "kernel/packet.h"

/* Returns the socket, or a negative errno. */
int tap_open(int ifindex, uint16_t ethertype, uint16_t other_ethertype);

#endif
