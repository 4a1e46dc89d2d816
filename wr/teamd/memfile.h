/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The files that a LAG has in rundir_in_memory(). They outlive its daemons but not the kernel, and
 * using them never waits for a disk. Functions return a negative errno on failure. */
#ifndef WR_TEAMD_MEMFILE_H
#define WR_TEAMD_MEMFILE_H

#include <sys/types.h>

/* A file is named after its LAG, with one of these. The names are too long for an interface, so
 * they are never those of SONiC's files. */
#define MEMFILE_HEARTBEAT  ".teamd-heartbeat"
#define MEMFILE_HISTORY    ".teamd-event-history"
#define MEMFILE_INVOCATION ".teamd-invocation"
#define MEMFILE_SPOKEN     ".teamd-boot-stand-in"

/* Returns a descriptor. A new file is readable by all. */
int memfile_open(const char *lag, const char *suffix, int flags);

/* As file_read(). */
int memfile_read(const char *lag, const char *suffix, char **data, size_t *size);

/* As file_replace(), so the file is private. */
int memfile_replace(const char *lag, const char *suffix, const void *data, size_t size);

void memfile_remove(const char *lag, const char *suffix);
void memfile_remove_all(const char *lag);

#endif
