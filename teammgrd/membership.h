/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The valid keys of PORTCHANNEL_MEMBER, by LAG and by port. All zeros is empty. The functions that
 * only read take any names. */
#ifndef TEAMMGRD_MEMBERSHIP_H
#define TEAMMGRD_MEMBERSHIP_H

#include "util/strmap.h"

struct membership {
    struct strmap by_lag;
    struct strmap by_port;
};

void membership_set(struct membership *membership, const char *lag, const char *port,
                    bool is_member);
void membership_clear(struct membership *membership);

bool membership_has(const struct membership *membership, const char *lag, const char *port);

typedef void membership_visitor(void *arg, const char *lag, const char *port);

void membership_visit_lag(const struct membership *membership, const char *lag,
                          membership_visitor *visit, void *arg);

/* A NULL `port` stands for every one. */
void membership_visit_port(const struct membership *membership, const char *port,
                           membership_visitor *visit, void *arg);

#endif
