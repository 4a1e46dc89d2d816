/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/teamd_process.h"

#include <getopt.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/ctlclient.h"
#include "util/pidfile.h"
#include "util/proc.h"
#include "util/rundir.h"
#include "util/teamd_options.h"
#include "util/words.h"

/* The argument of its -t: a new string, or NULL. */
static char *device_argument(pid_t pid)
{
    const char *device = NULL;
    struct words words;

    if (words_of_process(pid, "cmdline", &words))
        return NULL;
    int count = (int)words_count(&words);
    char **argv = words_split(&words);

    optind = opterr = 0;
    for (int option; (option = teamd_next_option(count, argv)) >= 0;)
        if (option == 't')
            device = optarg;
    char *copy = device ? xstrdup(device) : NULL;
    free(argv);
    words_clear(&words);
    return copy;
}

static bool is_named_teamd(pid_t pid)
{
    char *program = proc_program(pid);
    bool named = program && strstr(basename(program), "teamd");

    free(program);
    return named;
}

static bool is_in_another_pid_file(pid_t pid, const char *lag)
{
    glob_t files = {0};
    bool found = false;

    glob(TEAMD_RUN_DIRECTORY "/*.pid", GLOB_NOSORT, NULL, &files);
    for (size_t i = 0; i < files.gl_pathc && !found; i++)
        found = pidfile_read(files.gl_pathv[i]) == pid &&
                strcmp(files.gl_pathv[i], rundir_pid_file(lag).text) != 0;
    globfree(&files);
    return found;
}

/* One that has its device from a configuration file, and no socket that accepts, can only be told
 * from the others by elimination. */
bool teamd_runs_lag(pid_t pid, const char *lag)
{
    if (!proc_is_running(pid))
        return false;
    char *device = device_argument(pid);
    bool runs = (device && strcmp(device, lag) == 0) || ctl_listener_pid(lag) == pid ||
                (!device && is_named_teamd(pid) && !is_in_another_pid_file(pid, lag));

    free(device);
    return runs;
}

void teamd_remove_stale_pid_file(const char *lag)
{
    const struct rundir_path path = rundir_pid_file(lag);
    pid_t pid = pidfile_read(path.text);

    if (proc_is_alive(pid) && !teamd_runs_lag(pid, lag))
        unlink(path.text);
}
