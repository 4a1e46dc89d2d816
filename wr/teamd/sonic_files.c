/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "wr/teamd/sonic_files.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/file.h"
#include "wr/checksum.h"

#define PORT_PREFIX "Ethernet"

enum {
    ETHERTYPE_OFFSET = 12,
    PARTNER_SYSTEM_OFFSET = 40,
    MEMBER_TEXT_SIZE = IFNAME_SIZE + 2,
    LAG_FILE_MAX_SIZE = (SONIC_MAX_MEMBERS + 1) * MEMBER_TEXT_SIZE,
};

struct sonic_member *sonic_lag_add(struct sonic_lag *lag, const char *name, bool enabled)
{
    lag->members = xrealloc(lag->members, (lag->count + 1) * sizeof *lag->members);
    struct sonic_member *member = &lag->members[lag->count++];

    *member = (struct sonic_member){.enabled = enabled};
    copy_text(member->name, sizeof member->name, name);
    return member;
}

void sonic_lag_clear(struct sonic_lag *lag)
{
    free(lag->members);
    *lag = (struct sonic_lag){0};
}

struct lines {
    const char *next;
    const char *end;
    int number;
};

/* No item is longer than an interface name. */
static bool read_line(struct lines *lines, char line[IFNAME_SIZE])
{
    const char *newline = memchr(lines->next, '\n', (size_t)(lines->end - lines->next));
    size_t length = newline ? (size_t)(newline - lines->next) : IFNAME_SIZE;

    lines->number++;
    if (length >= IFNAME_SIZE)
        return false;
    copy_text(line, length + 1, lines->next);
    lines->next = newline + 1;
    return strlen(line) == length;
}

static bool read_number(struct lines *lines, int64_t max, int64_t *value)
{
    char line[IFNAME_SIZE];

    return read_line(lines, line) && parse_int(line, 0, max, value);
}

static bool is_listed(const struct sonic_lag *lag, const char *name)
{
    for (size_t i = 0; i < lag->count; i++)
        if (strcmp(lag->members[i].name, name) == 0)
            return true;
    return false;
}

/* Returns what was expected on the line where parsing stopped, or NULL. */
static const char *parse_lines(struct lines *lines, struct sonic_lag *lag)
{
    int64_t flag = 0;
    int64_t count = 0;
    char name[IFNAME_SIZE];

    if (!read_number(lines, 1, &flag))
        return "0 or 1";
    lag->carrier = flag;
    if (!read_number(lines, SONIC_MAX_MEMBERS, &count))
        return "a number of members up to 1024";
    while (count--) {
        if (!read_line(lines, name) || !ifname_is_valid(name))
            return "an interface name";
        if (!read_number(lines, 1, &flag))
            return "0 or 1";
        if (!is_listed(lag, name)) /* SONiC's teamd can list a member twice. */
            sonic_lag_add(lag, name, flag);
    }
    return NULL;
}

int sonic_lag_parse(const char *text, size_t size, struct sonic_lag *lag, struct problem *problem)
{
    struct lines lines = {.next = text, .end = text + size};

    *lag = (struct sonic_lag){0};
    const char *expected = parse_lines(&lines, lag);
    if (!expected)
        return 0;
    sonic_lag_clear(lag);
    problem_set(problem, -EINVAL, "line %d: expected %s", lines.number, expected);
    return -EINVAL;
}

static void read_frame(const char *directory, struct sonic_member *member)
{
    char *data = NULL;
    size_t size = 0;

    if (file_read(directory, member->name, SONIC_FRAME_SIZE, &data, &size))
        return;
    member->has_frame = size == SONIC_FRAME_SIZE;
    if (member->has_frame)
        memcpy(member->frame, data, size);
    free(data);
}

int sonic_files_read(const char *directory, const char *name, struct sonic_lag *lag,
                     struct problem *problem)
{
    char *text = NULL;
    size_t size = 0;
    int error = file_read(directory, name, LAG_FILE_MAX_SIZE, &text, &size);

    *lag = (struct sonic_lag){0};
    if (error)
        return problem_set(problem, error, "it cannot be read: %s", strerror(-error));
    error = sonic_lag_parse(text, size, lag, problem);
    free(text);
    for (size_t i = 0; !error && i < lag->count; i++)
        read_frame(directory, &lag->members[i]);
    return error;
}

static char *format_lag_file(const struct sonic_lag *lag)
{
    size_t size = (lag->count + 2) * MEMBER_TEXT_SIZE;
    char *text = xmalloc(size);
    size_t used = (size_t)snprintf(text, size, "%d\n%zu\n", lag->carrier, lag->count);

    for (size_t i = 0; i < lag->count; i++)
        used += (size_t)snprintf(text + used, size - used, "%s\n%d\n", lag->members[i].name,
                                 lag->members[i].enabled);
    return text;
}

int sonic_files_write(const char *directory, const char *name, const struct sonic_lag *lag)
{
    int error = file_remove(directory, name); /* An old list must not vouch for half-new files. */

    for (size_t i = 0; i < lag->count && !error; i++) {
        const struct sonic_member *member = &lag->members[i];

        error = member->has_frame
                    ? file_replace(directory, member->name, member->frame, SONIC_FRAME_SIZE, true)
                    : file_remove(directory, member->name);
    }
    if (error)
        return error;
    char *text = format_lag_file(lag);
    error = file_replace(directory, name, text, strlen(text), true);
    free(text);
    return error;
}

int sonic_files_remove(const char *directory, const char *name, const struct sonic_lag *lag)
{
    int error = file_remove(directory, name);

    for (size_t i = 0; i < lag->count && !error; i++)
        if (lag->members[i].has_frame)
            error = file_remove(directory, lag->members[i].name);
    return error;
}

uint32_t sonic_lag_digest(const struct sonic_lag *lag)
{
    char *text = format_lag_file(lag);
    uint32_t sum = checksum_add(0, text, strlen(text));

    free(text);
    for (size_t i = 0; i < lag->count; i++)
        if (lag->members[i].has_frame)
            sum = checksum_add(sum, lag->members[i].frame, SONIC_FRAME_SIZE);
    return sum ? sum : 1;
}

static bool has_lacpdu(const struct sonic_member *member)
{
    static const uint8_t type_and_subtype[] = {0x88, 0x09, 0x01};

    return member->has_frame &&
           memcmp(member->frame + ETHERTYPE_OFFSET, type_and_subtype, sizeof type_and_subtype) == 0;
}

bool sonic_lag_is_damaged(const struct sonic_lag *lag)
{
    size_t lacking = 0;
    size_t frames = 0;

    for (size_t i = 0; i < lag->count; i++) {
        lacking += lag->members[i].enabled && !has_lacpdu(&lag->members[i]);
        frames += lag->members[i].has_frame;
    }
    bool in_fallback = lacking == 1 && frames == 0;
    return lacking && !in_fallback;
}

bool sonic_port_number(const char *name, uint16_t *number)
{
    int64_t index = 0;

    if (strncmp(name, PORT_PREFIX, strlen(PORT_PREFIX)) != 0 ||
        !parse_int(name + strlen(PORT_PREFIX), 0, INT32_MAX, &index))
        return false;
    *number = (uint16_t)(index + 1);
    return true;
}

bool sonic_lag_system(const struct sonic_lag *lag, struct mac *system)
{
    for (size_t i = 0; i < lag->count; i++) {
        memcpy(system->bytes, lag->members[i].frame + PARTNER_SYSTEM_OFFSET, MAC_SIZE);
        if (mac_is_assignable(system))
            return true;
    }
    return false;
}
