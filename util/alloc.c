/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/alloc.h"

#include <malloc.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/log.h"

void out_of_memory(void)
{
    log_error("out of memory");
    log_flush();
    abort();
}

void *must_exist(void *allocated)
{
    if (!allocated)
        out_of_memory();
    return allocated;
}

void *xmalloc(size_t size)
{
    return must_exist(malloc(size ? size : 1));
}

void *xcalloc(size_t count, size_t size)
{
    return must_exist(calloc(count ? count : 1, size ? size : 1));
}

void *xrealloc(void *old, size_t size)
{
    return must_exist(realloc(old, size ? size : 1));
}

void *xmemdup(const void *data, size_t size)
{
    return memcpy(xmalloc(size), data, size);
}

char *xstrdup(const char *text)
{
    return must_exist(strdup(text));
}

char *xasprintf(const char *format, ...)
{
    char *text = NULL;
    va_list args;

    va_start(args, format);
    int length = vasprintf(&text, format, args);
    va_end(args);
    return must_exist(length < 0 ? NULL : text);
}

void alloc_trim(void)
{
    malloc_trim(0);
}
