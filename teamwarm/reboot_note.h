/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a reboot has changed so far, and what must be back after it. It is on the disk. */
#ifndef TEAMWARM_REBOOT_NOTE_H
#define TEAMWARM_REBOOT_NOTE_H

#include "sonicdb/batch.h"
#include "teamwarm/lag/outcome.h"

/* All zeros is no note. */
struct reboot_note {
    bool exists;
    bool rebooted; /* It was written in an earlier boot. */
    bool kernel_loaded;
    bool frozen; /* orchagent has been asked to freeze. */
    bool redis_saved;
    struct sonicdb_batch undo; /* What puts STATE_DB back. */
    struct expectation lags;
    bool lists_programs;   /* That of an older release does not. */
    struct words programs; /* The routing programs that ran. */
};

/* One that cannot be read earns a caution, and counts as none. */
void reboot_note_read(struct reboot_note *note);

/* Returns 0, or a negative errno after a complaint. */
int reboot_note_write(struct reboot_note *note);

void reboot_note_remove(void);
void reboot_note_clear(struct reboot_note *note);

#endif
