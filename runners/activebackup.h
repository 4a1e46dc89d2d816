/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef RUNNERS_ACTIVEBACKUP_H
#define RUNNERS_ACTIVEBACKUP_H

/* The values of `runner.hwaddr_policy`, ending with NULL. */
extern const char *const hwaddr_policy_names[];

#endif
