/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "wr/teamd/history.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "wr/teamd/memfile.h"

/* Lines are appended up to this size, which is more than HISTORY_LENGTH of the longest need. */
enum {
    MAX_FILE_SIZE = 32 * 1024
};

#define LAST_WALL_TIME ((msec_t)1 << 48)

bool history_is_fault(const struct history_event *event)
{
    static const char *const faults[] = {HISTORY_CRASHED, HISTORY_FLAPPED, HISTORY_DOWN, NULL};

    return text_is_one_of(event->kind, faults);
}

char *history_export(const char *lag)
{
    char *text = NULL;
    size_t size = 0;
    size_t ends = 0;

    if (memfile_read(lag, MEMFILE_HISTORY, &text, &size))
        return NULL;
    size_t start = size;
    while (start > 0 && (ends += text[start - 1] == '\n') <= HISTORY_LENGTH)
        start--;
    memmove(text, text + start, size - start + 1);
    return text;
}

void history_import(const char *lag, const char *lines)
{
    int fd = memfile_open(lag, MEMFILE_HISTORY, O_WRONLY | O_CREAT | O_EXCL);

    if (fd < 0)
        return;
    dprintf(fd, "%.*s", MAX_FILE_SIZE, lines);
    close(fd);
}

static void drop_oldest(const char *lag)
{
    char *lines = history_export(lag);

    if (lines && strlen(lines) < MAX_FILE_SIZE)
        memfile_replace(lag, MEMFILE_HISTORY, lines, strlen(lines));
    else
        memfile_remove(lag, MEMFILE_HISTORY);
    free(lines);
}

static int open_to_append(const char *lag)
{
    return memfile_open(lag, MEMFILE_HISTORY, O_WRONLY | O_CREAT | O_APPEND);
}

void history_add(const char *lag, const char *kind, const char *member, const char *reason)
{
    struct history_event event;
    int fd = open_to_append(lag);

    if (fd >= 0 && lseek(fd, 0, SEEK_END) >= MAX_FILE_SIZE) {
        close(fd);
        drop_oldest(lag);
        fd = open_to_append(lag);
    }
    if (fd < 0)
        return;
    copy_text(event.reason, sizeof event.reason, reason);
    text_make_printable(event.reason);
    dprintf(fd, "%" PRId64 "\t%s\t%s\t%s\n", clock_wall(), kind, member ? member : "",
            event.reason);
    close(fd);
}

static bool parse_line(char *line, struct history_event *event)
{
    const char *wall = strsep(&line, "\t");
    const char *kind = strsep(&line, "\t");
    const char *member = strsep(&line, "\t");

    if (!line || !parse_int(wall, 0, LAST_WALL_TIME, &event->wall))
        return false;
    copy_text(event->kind, sizeof event->kind, kind);
    copy_text(event->member, sizeof event->member, member);
    copy_text(event->reason, sizeof event->reason, line);
    return true;
}

size_t history_read(const char *lag, struct history_event events[HISTORY_LENGTH])
{
    char *text = history_export(lag);
    size_t count = 0;

    for (char *rest = text; rest && count < HISTORY_LENGTH;)
        count += parse_line(strsep(&rest, "\n"), &events[count]);
    free(text);
    return count;
}
