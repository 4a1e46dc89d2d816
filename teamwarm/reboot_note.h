/* What a reboot has changed so far, and what must be back after it. It is on the disk. */
#ifndef TEAMWARM_REBOOT_NOTE_H
#define TEAMWARM_REBOOT_NOTE_H

#include "teamwarm/lag/outcome.h"
#include "util/json.h"

/* All zeros is no note. */
struct reboot_note {
    bool exists;
    bool rebooted; /* It was written in an earlier boot. */
    bool kernel_loaded;
    bool redis_saved;
    json_t *undo; /* The batch that puts STATE_DB back, or NULL if that is untouched. */
    struct expectation lags;
};

/* One that cannot be read earns a caution, and counts as none. */
void reboot_note_read(struct reboot_note *note);

/* Returns 0, or a negative errno after a complaint. */
int reboot_note_write(struct reboot_note *note);

void reboot_note_remove(void);
void reboot_note_clear(struct reboot_note *note);

#endif
