/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/terminal.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool terminal_is_at(int fd)
{
    const char *kind = getenv("TERM");

    return isatty(fd) && !(kind && strcmp(kind, "dumb") == 0);
}

void terminal_print(enum tone tone, const char *text)
{
    if (tone != TONE_PLAIN && terminal_is_at(STDOUT_FILENO) && !getenv("NO_COLOR"))
        printf("\033[%sm%s\033[0m", tone == TONE_GOOD ? "32" : "31", text);
    else
        fputs(text, stdout);
}

void terminal_new_page(void)
{
    fputs(terminal_is_at(STDOUT_FILENO) ? "\033[H\033[J" : "\n", stdout);
}

bool terminal_reader_leaves(msec_t patience)
{
    struct pollfd output = {.fd = STDOUT_FILENO};

    return poll(&output, 1, (int)patience) > 0 && output.revents & (POLLERR | POLLHUP);
}
