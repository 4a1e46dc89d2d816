/* The start-up that teamsyncd and teammgrd share: options, logging and the database layout. */
#ifndef SONICDB_PROGRAM_H
#define SONICDB_PROGRAM_H

#include "sonicdb/layout.h"

struct sonicdb_program {
    const char *name;
    const char *summary;
    const char *lacp_directory; /* The default of -L, or NULL for a program without it. */
    struct sonicdb_layout layout;
};

/* Applies the command line to `program`. Exits after --help, --version or an error. */
void sonicdb_program_start(struct sonicdb_program *program, int argc, char **argv);

#endif
