/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SONiC's part in the commands: the warm flags, and how far each application has come. */
#ifndef TEAMWARM_SONIC_APPLICATIONS_H
#define TEAMWARM_SONIC_APPLICATIONS_H

#include "teamwarm/sonic/redis.h"
#include "util/json.h"
#include "util/words.h"

/* These three follow a read of Redis, whose result is `error`. */
void applications_print(const struct redis *redis, int error);
json_t *applications_to_json(const struct redis *redis, int error);
void applications_add_problems(const struct redis *redis, int error, struct words *problems);

#endif
