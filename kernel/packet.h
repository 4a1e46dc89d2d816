/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Packet sockets on one device. They carry whole Ethernet frames and never block. Functions return
 * a negative errno on failure. */
#ifndef KERNEL_PACKET_H
#define KERNEL_PACKET_H

#include <linux/filter.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include "util/hwaddr.h"

enum {
    PACKET_MAX_FRAME_SIZE = 1518 /* Room for any control frame. */
};

/* Returns a socket for frames of `ethertype` that arrive on the device, even those that a team
 * then takes as its own. `filter` may be NULL. Frames that this host sends are not received. */
int packet_open(int ifindex, uint16_t ethertype, const struct sock_fprog *filter);

/* Use this, which returns at once, in place of close(). */
void packet_close(int fd);

/* Waits for what packet_close() has begun, so that the process can then end at once. */
void packet_await_closes(void);

/* Has the device accept frames to `group` for as long as the socket is open. A slow call. */
int packet_join(int fd, int ifindex, const struct mac *group);

int packet_send(int fd, const uint8_t *frame, size_t size);

/* For a socket that was opened with an ifindex of 0, and so on every device. */
int packet_send_on(int fd, int ifindex, const uint8_t *frame, size_t size);

/* Makes room for so many unread frames. */
void packet_enlarge_queue(int fd, size_t frames);

/* Returns the size of the frame, cut to `capacity`, or -EAGAIN once none is waiting. Frames that
 * the kernel takes to be another host's, such as those of an unknown VLAN, are skipped. */
ssize_t packet_receive(int fd, uint8_t *frame, size_t capacity);

/* How a frame came to a socket. */
struct packet_origin {
    bool outgoing;   /* Another socket of this host sent it. Only a tap sees those. */
    bool other_host; /* It is for another unicast address, or in a VLAN that has no device here. */
    int ifindex;     /* The device that it had been passed on to, such as a team or a VLAN. */
    uint16_t vlan;   /* Its VLAN ID, or 0. The kernel shows that only to a tap. */
};

/* The same, but skips nothing. */
ssize_t packet_receive_any(int fd, uint8_t *frame, size_t capacity, struct packet_origin *origin);

#endif
