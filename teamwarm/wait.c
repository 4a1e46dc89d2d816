#include "teamwarm/wait.h"

#include <stdio.h>
#include <unistd.h>

#include "teamwarm/output.h"

#define ERASE_LINE "\r\033[K"

enum {
    FIRST_PAUSE_MS = 2,
    LONGEST_PAUSE_MS = 500,
    TERMINAL_PROGRESS_MS = 500,
    LOGGED_PROGRESS_MS = 5000,
};

struct wait wait_begin(msec_t timeout)
{
    msec_t now = clock_now();

    return (struct wait){now, now + timeout, now, FIRST_PAUSE_MS};
}

/* A terminal gets one line that is rewritten, and a log a line now and then. */
static void show_progress(struct wait *wait, const char *what, msec_t now)
{
    bool terminal = output_is_terminal();

    if (now - wait->shown < (terminal ? TERMINAL_PROGRESS_MS : LOGGED_PROGRESS_MS))
        return;
    wait->shown = now;
    printf("%sWaiting, %d of %d s: %.*s%s", terminal ? ERASE_LINE : "",
           (int)((now - wait->began) / 1000), (int)((wait->deadline - wait->began) / 1000),
           terminal ? 54 : 200, what, terminal ? "" : "\n");
    fflush(stdout);
}

bool wait_more(struct wait *wait, const char *what)
{
    msec_t now = clock_now();

    if (now >= wait->deadline)
        return false;
    if (what)
        show_progress(wait, what, now);
    usleep((useconds_t)MIN(wait->pause, wait->deadline - now) * 1000);
    wait->pause = MIN(wait->pause * 3 / 2, LONGEST_PAUSE_MS);
    return true;
}

void wait_end(const struct wait *wait)
{
    if (wait->shown != wait->began && output_is_terminal()) {
        fputs(ERASE_LINE, stdout);
        fflush(stdout);
    }
}
