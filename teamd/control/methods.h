/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The control methods, apart from how they reach us. */
#ifndef TEAMD_CONTROL_METHODS_H
#define TEAMD_CONTROL_METHODS_H

#include "teamd/daemon.h"
#include "util/ctlrecord.h"

struct method_result {
    const char *error;      /* Stock teamd's name for the error, or NULL. */
    struct problem problem; /* With an error, what went wrong. */
    char *payload;          /* Without one, the answer or NULL. The caller frees it. */
};

bool methods_changes_something(const char *name);

void methods_call(struct daemon *daemon, const struct ctl_request *request,
                  struct method_result *result);

#endif
