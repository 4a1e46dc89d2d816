/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/managed.h"

#include <string.h>

#define PREFIX "PortChannel"

bool is_portchannel_name(const char *name)
{
    if (strncmp(name, PREFIX, strlen(PREFIX)) != 0)
        return false;
    const char *number = name + strlen(PREFIX);
    size_t digits = strspn(number, "0123456789");
    return digits >= 1 && digits <= 4 && number[digits] == '\0';
}

bool is_managed_lag(const char *name, const char *alias)
{
    return is_portchannel_name(name) || strcmp(alias, MANAGED_ALIAS) == 0;
}
