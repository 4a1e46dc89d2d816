/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/ctlrecord.h"

#include <errno.h>
#include <string.h>

#include "util/alloc.h"

#define REQUEST_TAG "REQUEST"

char *ctl_request_format(const struct ctl_request *request)
{
    size_t size = sizeof REQUEST_TAG + strlen(request->method) + 2;

    for (int i = 0; i < CTL_MAX_ARGS && request->args[i]; i++)
        size += 2 * strlen(request->args[i]) + 1;

    char *record = xmalloc(size);
    char *out = stpcpy(stpcpy(record, REQUEST_TAG "\n"), request->method);
    *out++ = '\n';
    for (int i = 0; i < CTL_MAX_ARGS && request->args[i]; i++) {
        for (const char *c = request->args[i]; *c; c++) {
            if (*c == '\n' || *c == '\\')
                *out++ = '\\';
            *out++ = (char)(*c == '\n' ? 'n' : *c);
        }
        *out++ = '\n';
    }
    *out = '\0';
    return record;
}

static bool unescape(char *text)
{
    char *out = text;

    for (const char *c = text; *c; c++) {
        if (*c != '\\')
            *out++ = *c;
        else if (*++c == 'n')
            *out++ = '\n';
        else if (*c == '\\')
            *out++ = '\\';
        else
            return false;
    }
    *out = '\0';
    return true;
}

int ctl_request_parse(char *record, struct ctl_request *request)
{
    char *rest = NULL;
    const char *tag = strtok_r(record, "\n", &rest);

    *request = (struct ctl_request){0};
    if (!tag || strcmp(tag, REQUEST_TAG) != 0)
        return -EPROTO;
    request->method = strtok_r(NULL, "\n", &rest);
    if (!request->method)
        return -EPROTO;
    for (int i = 0; i < CTL_MAX_ARGS; i++) {
        char *argument = strtok_r(NULL, "\n", &rest);

        if (argument && !unescape(argument))
            return -EINVAL;
        request->args[i] = argument;
    }
    return 0;
}

bool ctl_reply_parse(char *record, struct ctl_reply *reply)
{
    char *rest = NULL;

    if (strncmp(record, CTL_REPLY_SUCCESS, strlen(CTL_REPLY_SUCCESS)) == 0) {
        *reply = (struct ctl_reply){.text = record + strlen(CTL_REPLY_SUCCESS)};
        return true;
    }
    if (strncmp(record, CTL_REPLY_ERROR, strlen(CTL_REPLY_ERROR)) != 0)
        return false;
    reply->error = strtok_r(record + strlen(CTL_REPLY_ERROR), "\n", &rest);
    const char *text = strtok_r(NULL, "\n", &rest);
    reply->text = text ? text : "";
    return reply->error != NULL;
}
