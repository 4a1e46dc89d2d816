/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef RUNNERS_LACP_POLICY_H
#define RUNNERS_LACP_POLICY_H

/* The values of `runner.agg_select_policy` in the order of enum lacp_policy, then the name that
 * stock's manual gives to the last of them, then NULL. */
extern const char *const lacp_policy_names[];

#endif
