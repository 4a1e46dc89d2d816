/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

#define UTF8_MARK "\xef\xbb\xbf"

/* JSON begins with an ASCII character, so without a mark the zeros around that tell. Returns NULL
 * for UTF-8. */
static const char *wide_encoding_of(const char *text, size_t size)
{
    if (size < 4)
        return NULL;
    if (!text[0] && !text[1])
        return "UTF-32BE";
    if (!text[2] && !text[3])
        return "UTF-32LE";
    if (!text[0] || memcmp(text, "\xfe\xff", 2) == 0)
        return "UTF-16BE";
    return !text[1] || memcmp(text, "\xff\xfe", 2) == 0 ? "UTF-16LE" : NULL;
}

static int convert(const char *encoding, const char *text, size_t *size, char *out, size_t capacity,
                   struct problem *problem)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    char *next = (char *)text; /* iconv() only reads it. */
    size_t left = *size;
    size_t room = capacity;

    if (converter == (iconv_t)-1)
        return problem_set(problem, -ENOTSUP, "this system cannot read %s; save it as UTF-8",
                           encoding);
    iconv(converter, &next, &left, &out, &room);
    iconv_close(converter);
    if (left)
        return problem_set(problem, -EILSEQ, "it begins as %s, but is not at byte %zu", encoding,
                           *size - left);
    *size = capacity - room;
    return 0;
}

char *encoding_to_utf8(const char *text, size_t *size, struct problem *problem)
{
    const char *encoding = wide_encoding_of(text, *size);
    size_t capacity = encoding ? 2 * *size : *size + 1;
    size_t mark = strlen(UTF8_MARK);
    char *utf8 = xmalloc(capacity);

    if (!encoding) {
        memcpy(utf8, text, *size);
    } else if (convert(encoding, text, size, utf8, capacity, problem)) {
        free(utf8);
        return NULL;
    }
    while (*size >= mark && memcmp(utf8, UTF8_MARK, mark) == 0) {
        *size -= mark;
        memmove(utf8, utf8 + mark, *size);
    }
    return utf8;
}
