/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The driver's names and types for the options that `struct team` holds. */
#ifndef KERNEL_TEAM_OPTIONS_H
#define KERNEL_TEAM_OPTIONS_H

#include "kernel/team.h"

#define OPTION_MODE         "mode"
#define OPTION_TX_METHOD    "lb_tx_method"
#define OPTION_HASH_PROGRAM "bpf_hash_func"
#define OPTION_HASH_BYTES   "lb_hash_stats"
#define OPTION_HASH_PORT    "lb_tx_hash_to_port_mapping"

extern const struct teamdrv_option team_options[TEAM_OPTION_COUNT];
extern const struct teamdrv_option team_port_options[TEAM_PORT_OPTION_COUNT];

/* Records in the view a value that the kernel reported or accepted. */
void team_record_option(struct team *team, const struct teamdrv_option *option);

/* The driver clears the hashes of a port that is disabled or gone, and says so only later. */
void team_forget_hashes_of(struct team *team, int ifindex);

#endif
