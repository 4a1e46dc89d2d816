/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What teammgrd needs to know of the state that teamd saves in its -L directory. */
#ifndef TEAMMGRD_SAVED_H
#define TEAMMGRD_SAVED_H

#include <stdbool.h>

#include "teammgrd/settings.h"

struct saved_lag {
    bool exists;
    struct lag_settings settings; /* Those that teamd ran with, as `known` says. */
    struct mac mac; /* By which the partner knows the LAG; zero if that was not saved. */
};

struct saved_lag saved_lag_read(const char *directory, const char *lag);
void saved_lag_remove(const char *directory, const char *lag);

#endif
