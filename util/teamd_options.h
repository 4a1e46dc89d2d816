/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* teamd's options, for teamd itself and for those who read its command line. */
#ifndef UTIL_TEAMD_OPTIONS_H
#define UTIL_TEAMD_OPTIONS_H

/* An option is known by its letter. These have none. */
enum {
    TEAMD_OPTION_CHECK_CONFIG = 256,
    TEAMD_OPTION_EARLY,
};

/* getopt_long(3) with teamd's options. */
int teamd_next_option(int argc, char *argv[]);

#endif
