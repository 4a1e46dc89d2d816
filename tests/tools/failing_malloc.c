/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Preloaded into a program, this fails the one allocation whose number is in FAILING_ALLOCATION.
 * It creates the file in FAILURE_MARK when that happens. The program's children are left alone. */
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

/* glibc's allocator under its other names. */
void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *real_realloc(void *old, size_t size) __asm__("__libc_realloc");

static long calls_left;
static const char *mark;

__attribute__((constructor)) static void read_environment(void)
{
    const char *number = getenv("FAILING_ALLOCATION");

    mark = getenv("FAILURE_MARK");
    calls_left = number && mark ? strtol(number, NULL, 10) : 0;
    unsetenv("LD_PRELOAD");
}

static bool must_fail(void)
{
    if (__atomic_sub_fetch(&calls_left, 1, __ATOMIC_RELAXED) != 0)
        return false;
    close(open(mark, O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size)
{
    return must_fail() ? NULL : real_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
    return must_fail() ? NULL : real_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    return size && must_fail() ? NULL : real_realloc(ptr, size);
}
