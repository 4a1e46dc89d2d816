#include "util/text.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool ifname_is_valid(const char *name)
{
    size_t length = strnlen(name, IFNAME_SIZE);

    if (length == 0 || length == IFNAME_SIZE || !strcmp(name, ".") || !strcmp(name, ".."))
        return false;
    for (const unsigned char *c = (const unsigned char *)name; *c; c++)
        if (*c <= ' ' || strchr("/:%\x7f", *c))
            return false;
    return true;
}

bool parse_int(const char *text, int64_t min, int64_t max, int64_t *value)
{
    char *end = NULL;

    if (!isdigit((unsigned char)text[*text == '-']))
        return false;
    errno = 0;
    long long number = strtoll(text, &end, 10);
    if (errno || *end || number < min || number > max)
        return false;
    *value = number;
    return true;
}

bool parse_bool(const char *text, bool *value)
{
    bool is_true = strcasecmp(text, "true") == 0;

    if (!is_true && strcasecmp(text, "false") != 0)
        return false;
    *value = is_true;
    return true;
}

void copy_text(char *out, size_t size, const char *text)
{
    size_t length = strnlen(text, size - 1);

    memmove(out, text, length);
    out[length] = '\0';
}

int problem_set(struct problem *problem, int error, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    (void)vsnprintf(problem->text, sizeof problem->text, format, args);
    va_end(args);
    return error;
}
