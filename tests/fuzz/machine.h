/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A make-believe machine, on which the whole daemon runs without privileges and the same way each
 * time. It is linked in place of the clock and of the parts of kernel/ that make system calls.
 *
 * Its links are Ethernet0, Ethernet4 and eth0.5. Behind each is a partner that agrees with every
 * LACPDU. The process can open no socket and look up no host name. */
#ifndef TESTS_FUZZ_MACHINE_H
#define TESTS_FUZZ_MACHINE_H

#include <ev.h>
#include <stdbool.h>

#include "util/clock.h"

#define MACHINE_LAG "PortChannel1"

struct machine_setup {
    const char *boot_id; /* NULL for any. */
    msec_t now;          /* Not negative. */
    int lag_ifindex;     /* 0 for any. */
    bool lag_is_running; /* The team exists, with Ethernet0 and Ethernet4 enabled in it. */
    bool partner_is_dead;
};

void machine_boot(struct machine_setup setup);

/* Moves the clock on, and has `loop` read the partner's answers. */
void machine_pass(struct ev_loop *loop, msec_t duration);

/* Has `loop` read a frame from the packet socket that was opened last, whatever its filter. */
void machine_deliver(struct ev_loop *loop, const uint8_t *frame, size_t size);

#endif
