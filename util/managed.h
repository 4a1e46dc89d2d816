/* Tells the team devices that teammgrd manages from those of NetworkManager, a unit or a person. */
#ifndef UTIL_MANAGED_H
#define UTIL_MANAGED_H

#include <stdbool.h>
#include <string.h>

/* The alias that teammgrd gives a LAG whose name does not speak for itself. It lasts exactly as
 * long as the device, whatever becomes of CONFIG_DB and of the disk. */
#define MANAGED_ALIAS "teammgrd"

/* Whether this is PortChannel and one to four digits, as SONiC's own tools name a LAG. */
static inline bool is_portchannel_name(const char *name)
{
    static const char prefix[] = "PortChannel";

    if (strncmp(name, prefix, strlen(prefix)) != 0)
        return false;
    const char *number = name + strlen(prefix);
    size_t digits = strspn(number, "0123456789");
    return digits >= 1 && digits <= 4 && number[digits] == '\0';
}

static inline bool is_managed_lag(const char *name, const char *alias)
{
    return is_portchannel_name(name) || strcmp(alias, MANAGED_ALIAS) == 0;
}

#endif
