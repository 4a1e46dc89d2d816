/* The tables of the command status, drawn from the report that --json prints. */
#ifndef TEAMWARM_OVERVIEW_H
#define TEAMWARM_OVERVIEW_H

#include "util/json.h"

void overview_print(const json_t *report);

#endif
