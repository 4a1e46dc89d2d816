/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The next kernel, through kexec-tools. On failure, functions complain and return a negative
 * errno. */
#ifndef TEAMWARM_SYSTEM_KEXEC_H
#define TEAMWARM_SYSTEM_KEXEC_H

#include "teamwarm/options.h"

struct kexec {
    char *kernel;
    char *initrd; /* NULL if there is none. */
    char *command_line;
    bool through_systemd;
};

/* Chooses what to boot and checks that it is there. Must be cleared even after a failure. */
int kexec_plan(struct kexec *kexec, const struct options *options);
void kexec_clear(struct kexec *kexec);

int kexec_load(const struct kexec *kexec, msec_t timeout);
int kexec_unload(msec_t timeout);

/* Returns 0 only if systemd has begun to shut down, and will do the rest. */
int kexec_execute(const struct kexec *kexec, msec_t timeout);

#endif
