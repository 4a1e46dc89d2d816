/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The command line. */
#ifndef TEAMWARM_OPTIONS_H
#define TEAMWARM_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>

#include "util/clock.h"

enum exit_code {
    EXIT_DONE,
    EXIT_FAILED, /* Also: refused, not ready, or not warm. */
    EXIT_USAGE,
};

struct options;

struct command {
    const char *name;
    enum exit_code (*run)(const struct options *options);
    const char *accepts; /* The letters of its options. */
    bool takes_lags;
    bool takes_programs;
    bool acts;           /* So it needs root and the lock. */
    bool for_programs;   /* Its output is never for people. */
    int default_timeout; /* In seconds. */
    const char *summary;
    const char *description; /* For `help COMMAND`, in lines of up to 79 columns. */
};

struct options {
    const struct command *command;
    const char *const *lags; /* Those named, and then NULL. */
    unsigned programs; /* A bit for each kind that is named. No name at all means everything. */
    msec_t outage;
    msec_t timeout;
    bool json;
    bool detail;
    bool watch;
    bool force;
    bool yes;
    bool dry_run;
    bool direct;
    const char *binary; /* This and the rest are NULL unless given. */
    const char *kernel;
    const char *initrd;
    const char *append;
    const char *db_config;
    const char *lacp_directory;
};

/* `commands` ends with one that has no name. Exits after help, the version or an error. */
void options_parse(struct options *options, const struct command *commands, int argc, char **argv);

bool options_name_program(const struct options *options, int kind);
bool options_name_only_programs(const struct options *options);

#endif
