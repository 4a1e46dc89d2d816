/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A JSON configuration as people save it: in any of Unicode's encodings, perhaps with a slip. Both
 * functions return an object, or NULL and the cause. `limit` is in bytes. */
#ifndef UTIL_CONFIG_FILE_H
#define UTIL_CONFIG_FILE_H

#include "util/json.h"

json_t *config_file_parse(const char *text, size_t size, size_t limit, struct problem *problem);

/* The file may be a pipe, as with -f <(...). */
json_t *config_file_read(const char *path, size_t limit, struct problem *problem);

#endif
