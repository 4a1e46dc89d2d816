/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells the team devices that teammgrd manages from those of NetworkManager, a unit or a person. */
#ifndef UTIL_MANAGED_H
#define UTIL_MANAGED_H

#include <stdbool.h>

/* The alias that teammgrd gives a LAG whose name does not speak for itself. It lasts exactly as
 * long as the device, whatever becomes of CONFIG_DB and of the disk. */
#define MANAGED_ALIAS "teammgrd"

/* Whether this is PortChannel and one to four digits, as SONiC's own tools name a LAG. */
bool is_portchannel_name(const char *name);

bool is_managed_lag(const char *name, const char *alias);

#endif
