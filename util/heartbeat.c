#include "util/heartbeat.h"

#include <inttypes.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/vfs.h>

#include "util/file.h"
#include "util/rundir.h"

#define SUFFIX ".teamd-heartbeat"

/* How far ahead a note is dated, and so how rarely one is written. */
#define LEAD SECONDS(10)

enum {
    MAX_DIGITS = 20
};

struct name {
    char text[IFNAME_SIZE + sizeof SUFFIX];
};

static struct name name_of(const char *lag)
{
    struct name name;

    (void)snprintf(name.text, sizeof name.text, "%s" SUFFIX, lag);
    return name;
}

void heartbeat_renew(const char *lag, msec_t *until, msec_t now)
{
    struct statfs file_system;
    char text[MAX_DIGITS + 1];

    if (now < *until)
        return;
    if (statfs(TEAMD_RUN_DIRECTORY, &file_system) < 0 || file_system.f_type != TMPFS_MAGIC) {
        *until = MSEC_NEVER;
        return;
    }
    *until = now + LEAD;
    int length = snprintf(text, sizeof text, "%" PRId64, *until);
    if (file_replace(TEAMD_RUN_DIRECTORY, name_of(lag).text, text, (size_t)length, false))
        heartbeat_remove(lag); /* The old one would soon be a lie. */
}

msec_t heartbeat_read(const char *lag)
{
    char *text = NULL;
    size_t size = 0;
    int64_t until = 0;
    bool found = file_read(TEAMD_RUN_DIRECTORY, name_of(lag).text, MAX_DIGITS, &text, &size) == 0 &&
                 parse_int(text, 0, INT64_MAX, &until);

    free(text);
    return found ? until : -1;
}

void heartbeat_remove(const char *lag)
{
    file_remove(TEAMD_RUN_DIRECTORY, name_of(lag).text);
}
