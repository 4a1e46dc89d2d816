/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a mistyped name most likely meant. */
#ifndef TEAMWARM_UI_SUGGEST_H
#define TEAMWARM_UI_SUGGEST_H

#include "util/words.h"

struct suggestion {
    char text[48];
};

/* The end of an error message, such as `; did you mean "status"?`, or "" if no name is near. */
struct suggestion suggest(const char *typed, const struct words *names);

#endif
