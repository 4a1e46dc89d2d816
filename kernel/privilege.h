/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef KERNEL_PRIVILEGE_H
#define KERNEL_PRIVILEGE_H

#include <stdbool.h>

/* Whether this process has CAP_NET_ADMIN. */
bool may_administer_network(void);

#endif
