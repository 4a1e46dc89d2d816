/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/netns.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define OWN_NAMESPACE "/proc/thread-self/ns/net"

static int do_nothing(void *context UNUSED)
{
    return 0;
}

static bool is_own(int netns)
{
    struct stat own;
    struct stat other;

    return stat(OWN_NAMESPACE, &own) == 0 && fstat(netns, &other) == 0 &&
           own.st_dev == other.st_dev && own.st_ino == other.st_ino;
}

int netns_open(const char *name, struct problem *problem)
{
    char path[PATH_MAX];

    if (!*name || *name == '.' || strchr(name, '/') || strlen(name) > NAME_MAX)
        return problem_set(problem, -EINVAL, "\"%.64s\" is not the name of a namespace", name);
    (void)snprintf(path, sizeof path, "/run/netns/%s", name);

    int netns = open(path, O_RDONLY | O_CLOEXEC);
    int error = netns < 0 ? -errno : netns_call(netns, do_nothing, NULL);

    if (error)
        problem_set(problem, 0, "cannot enter the namespace %s: %s", path, strerror(-error));
    else if (is_own(netns))
        error = problem_set(problem, -EINVAL, "%s is the namespace that we run in", name);
    if (error && netns >= 0)
        close(netns);
    return error ? error : netns;
}

int netns_call(int netns, int (*call)(void *context), void *context)
{
    if (netns == NETNS_OWN)
        return call(context);
    int home = open(OWN_NAMESPACE, O_RDONLY | O_CLOEXEC);

    if (home < 0)
        return -errno;
    bool has_entered = setns(netns, CLONE_NEWNET) == 0;
    int result = has_entered ? call(context) : -errno;

    /* Going on would program the wrong namespace. */
    if (has_entered && setns(home, CLONE_NEWNET) < 0)
        abort();
    close(home);
    return result;
}

struct setting {
    const char *name;
    const char *value;
};

static int set_here(void *context)
{
    const struct setting *setting = context;
    char text[PATH_MAX];

    (void)snprintf(text, sizeof text, "/proc/sys/net/%s", setting->name);
    int fd = open(text, O_RDWR | O_CLOEXEC);
    if (fd < 0)
        return -errno;
    ssize_t size = read(fd, text, sizeof text - 1);
    int result = 0;

    text[MAX(size, 0)] = '\0';
    text[strcspn(text, "\n")] = '\0';
    if (strcmp(text, setting->value) != 0)
        result = pwrite(fd, setting->value, strlen(setting->value), 0) < 0 ? -errno : 1;
    close(fd);
    return result;
}

int netns_set_sysctl(int netns, const char *name, const char *value)
{
    return netns_call(netns, set_here, &(struct setting){name, value});
}
