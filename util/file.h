/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whole-file reading and atomic replacement. Functions return 0 or a negative errno. */
#ifndef UTIL_FILE_H
#define UTIL_FILE_H

#include <stdbool.h>
#include <stddef.h>

/* Reads up to the end of `fd` into a new buffer, with a NUL after its `*size` bytes. Gives -EFBIG
 * as soon as there are more than `limit`. */
int file_read_fd(int fd, size_t limit, char **data, size_t *size);

/* The same for the regular file `name` in `directory`. `name` must be a single component. It never
 * follows a symbolic link or waits on a pipe. */
int file_read(const char *directory, const char *name, size_t limit, char **data, size_t *size);

/* Writes a private file beside the target and renames it into place, so that a reader sees the old
 * content or the new. With `durable`, it is on the disk on return. Allocates no memory. */
int file_replace(const char *directory, const char *name, const void *data, size_t size,
                 bool durable);

/* A file that is already gone is no error. */
int file_remove(const char *directory, const char *name);

/* Whether the file system that holds `path` is in memory, and so ends with the kernel. */
bool file_is_in_memory(const char *path);

#endif
