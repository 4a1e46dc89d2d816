/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/proc.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/file.h"
#include "util/log.h"
#include "util/text.h"

#define DELETED_SUFFIX " (deleted)"

enum {
    MAX_FILE_SIZE = 2 << 20,
    STAT_STATE = 0,
    STAT_FLAGS = 6,
    STAT_PENDING_SIGNALS = 28,
    PF_EXITING = 0x4,
    PF_SIGNALED = 0x400,
};

struct proc_path {
    char text[48];
};

static struct proc_path proc_path(pid_t pid, const char *name)
{
    struct proc_path path;

    (void)snprintf(path.text, sizeof path.text, "/proc/%d/%s", pid, name);
    return path;
}

int proc_read(pid_t pid, const char *name, char **data, size_t *size)
{
    return file_read(proc_path(pid, "").text, name, MAX_FILE_SIZE, data, size);
}

/* Returns a new string, which is empty on failure. */
static char *read_text(pid_t pid, const char *name)
{
    char *text = NULL;
    size_t size = 0;

    return proc_read(pid, name, &text, &size) ? xstrdup("") : text;
}

/* A field of proc_pid_stat(5), counted from the state, which follows the name. A new string. */
static char *stat_field(pid_t pid, int number)
{
    char *line = read_text(pid, "stat");
    char *rest = strrchr(line, ')');
    const char *field = NULL;

    for (int i = -1; i <= number; i++)
        field = strsep(&rest, " ");
    char *copy = xstrdup(field ? field : "");
    free(line);
    return copy;
}

bool proc_is_alive(pid_t pid)
{
    if (pid <= 0 || (kill(pid, 0) < 0 && errno != EPERM))
        return false;
    char *state = stat_field(pid, STAT_STATE);
    bool is_zombie = *state == 'Z';

    free(state);
    return !is_zombie;
}

static unsigned long long stat_number(pid_t pid, int number)
{
    char *field = stat_field(pid, number);
    unsigned long long value = strtoull(field, NULL, 10);

    free(field);
    return value;
}

/* In the order in which a killed process passes through these states. */
bool proc_is_running(pid_t pid)
{
    return !(stat_number(pid, STAT_PENDING_SIGNALS) >> (SIGKILL - 1) & 1) &&
           !(stat_number(pid, STAT_FLAGS) & (PF_EXITING | PF_SIGNALED)) && proc_is_alive(pid);
}

int64_t proc_network_namespace(pid_t pid)
{
    struct stat status;

    return stat(proc_path(pid, "ns/net").text, &status) == 0 ? (int64_t)status.st_ino : 0;
}

bool proc_is_elsewhere(pid_t pid)
{
    int64_t ours = proc_network_namespace(getpid());
    int64_t theirs = proc_network_namespace(pid);

    return ours && theirs && ours != theirs;
}

static unsigned long long signal_mask(const char *status, const char *label)
{
    const char *line = strstr(status, label);

    return line ? strtoull(line + strlen(label), NULL, 16) : 0;
}

bool proc_handles(pid_t pid, int signal)
{
    char *status = read_text(pid, "status");
    unsigned long long mask = signal_mask(status, "\nSigCgt:") | signal_mask(status, "\nSigBlk:");

    free(status);
    return mask >> (signal - 1) & 1;
}

char *proc_program(pid_t pid)
{
    char path[PATH_MAX];
    ssize_t length = readlink(proc_path(pid, "exe").text, path, sizeof path - 1);

    if (length <= 0)
        return NULL;
    path[length] = '\0';
    if (fnmatch("*" DELETED_SUFFIX, path, 0) == 0)
        path[(size_t)length - strlen(DELETED_SUFFIX)] = '\0';
    return xstrdup(path);
}

char *proc_cgroup_like(pid_t pid, const char *pattern)
{
    char *groups = read_text(pid, "cgroup");
    char *found = NULL;

    for (char *rest = groups, *name; !found && (name = strsep(&rest, "/\n"));)
        if (fnmatch(pattern, name, 0) == 0)
            found = xstrdup(name);
    free(groups);
    return found;
}

static bool is_named(pid_t pid, const char *name)
{
    char *own = read_text(pid, "comm");

    own[strcspn(own, "\n")] = '\0';
    bool same = strcmp(own, name) == 0;
    free(own);
    return same;
}

pid_t proc_find(const char *name)
{
    DIR *directory = opendir("/proc");
    pid_t found = 0;

    if (!directory)
        return 0;
    for (const struct dirent *entry; !found && (entry = readdir(directory));) {
        int64_t pid = 0;

        if (parse_int(entry->d_name, 1, INT_MAX, &pid) && is_named((pid_t)pid, name) &&
            proc_is_alive((pid_t)pid) && !proc_is_elsewhere((pid_t)pid))
            found = (pid_t)pid;
    }
    closedir(directory);
    return found;
}

void proc_detach(void)
{
    int null = open("/dev/null", O_RDWR | O_NOCTTY);

    setsid();
    if (chdir("/") < 0)
        log_warning("cannot leave the working directory: %s", strerror(errno));
    for (int fd = STDIN_FILENO; null >= 0 && fd <= STDERR_FILENO; fd++)
        dup2(null, fd);
    if (null > STDERR_FILENO)
        close(null);
}

void proc_raise_descriptor_limit(void)
{
    struct rlimit files;

    if (getrlimit(RLIMIT_NOFILE, &files) < 0)
        return;
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
}

struct proc_ending proc_ending(int status)
{
    struct proc_ending ending;

    (void)snprintf(ending.text, sizeof ending.text, "%s %d",
                   WIFEXITED(status) ? "exit code" : "signal",
                   WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
    return ending;
}
