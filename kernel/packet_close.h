/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Private to kernel/packet.c. */
#ifndef KERNEL_PACKET_CLOSE_H
#define KERNEL_PACKET_CLOSE_H

/* Sees to it that this new socket does not hold up the end of the process. */
void packet_prepare_close(int fd);

#endif
