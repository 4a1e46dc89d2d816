/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* teamd's command line. */
#ifndef TEAMD_OPTIONS_H
#define TEAMD_OPTIONS_H

#include <stdbool.h>

enum command {
    COMMAND_RUN,
    COMMAND_KILL,
    COMMAND_CHECK,
    COMMAND_CHECK_CONFIG,
    COMMAND_EARLY,
    COMMAND_HELP,
    COMMAND_VERSION
};

/* The strings point into argv, and are NULL if not given. */
struct options {
    enum command command;
    const char *config_text;
    const char *config_file;
    const char *device;
    const char *pid_file;
    const char *log_output;
    const char *lacp_directory;
    int debug_level;
    bool daemonize;
    bool recreate;
    bool take_over;
    bool warm;
    bool no_ports;
    bool keep_device;
    bool keep_members;
    bool dbus;
    bool no_socket;
};

/* Logs what is wrong and returns false. */
bool options_parse(int argc, char *argv[], struct options *options);
void options_print_help(const char *program);

#endif
