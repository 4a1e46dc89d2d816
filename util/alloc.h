/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Allocation that cannot fail: out of memory, the program aborts. Our daemons recover from a crash
 * without loss, which is safer than carrying on with a change half made. */
#ifndef UTIL_ALLOC_H
#define UTIL_ALLOC_H

#include <stddef.h>

#include "util/macros.h"

void *xmalloc(size_t size) __attribute__((returns_nonnull));
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *xrealloc(void *old, size_t size) __attribute__((returns_nonnull));
void *xmemdup(const void *data, size_t size) __attribute__((returns_nonnull));
char *xstrdup(const char *text) __attribute__((returns_nonnull));
char *xasprintf(const char *format, ...) PRINTF_LIKE(1) __attribute__((returns_nonnull));

/* Hands the heap's free pages back to the kernel. With hundreds of daemons, what each kept of its
 * largest passing need would add up. */
void alloc_trim(void);

/* Says so, and aborts. */
_Noreturn void out_of_memory(void);

/* Aborts if a library's allocator returned NULL; otherwise returns its result. */
void *must_exist(void *allocated) __attribute__((returns_nonnull));

#endif
