/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/saved.h"

#include "util/file.h"
#include "wr/teamd/checkpoint.h"
#include "wr/teamd/memfile.h"
#include "wr/teamd/sonic_files.h"

struct saved_lag saved_lag_read(const char *directory, const char *lag)
{
    struct saved_lag saved = {0};
    struct checkpoint checkpoint;
    struct sonic_lag files = {0};
    struct problem problem;
    uint32_t known_digest = 0;

    if (checkpoint_load(directory, lag, &checkpoint, &problem) == 0) {
        saved.exists = true;
        saved.settings = lag_settings_of_teamd(checkpoint.running);
        saved.mac = mac_from_hwaddr(&checkpoint.addr);
        known_digest = checkpoint.sonic_digest;
        checkpoint_clear(&checkpoint);
    }
    /* Files that the checkpoint does not know of were written after it, by SONiC's teamd. */
    if (sonic_files_read(directory, lag, &files, &problem) == 0 &&
        sonic_lag_digest(&files) != known_digest && sonic_lag_system(&files, &saved.mac)) {
        saved.exists = true;
        saved.settings = (struct lag_settings){.known = SETTING_STATIC};
    }
    sonic_lag_clear(&files);
    return saved;
}

/* The members' files stay, as a port may be in another LAG by now. Nothing reads them alone. */
void saved_lag_remove(const char *directory, const char *lag)
{
    file_remove(directory, checkpoint_name(lag).text);
    file_remove(directory, lag);
    memfile_remove_all(lag);
}
