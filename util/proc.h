/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the kernel says of a process, and the settings of our own. */
#ifndef UTIL_PROC_H
#define UTIL_PROC_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* Reads /proc/PID/NAME as file_read() does. */
int proc_read(pid_t pid, const char *name, char **data, size_t *size);

/* Whether it exists and is not a zombie. */
bool proc_is_alive(pid_t pid);

/* Whether it is alive, and neither killed nor exiting. A process may take seconds to close its
 * sockets, and whoever replaces it must not wait for that. */
bool proc_is_running(pid_t pid);

/* A number that tells its network namespace from the others of this boot, or 0. */
int64_t proc_network_namespace(pid_t pid);

/* Whether it is known to be in another network namespace than ours. */
bool proc_is_elsewhere(pid_t pid);

/* Whether it catches the signal, or blocks it in order to read it. */
bool proc_handles(pid_t pid, int signal);

/* The path of its program, even if that has been replaced: a new string, or NULL. */
char *proc_program(pid_t pid);

/* A control group above it whose name fits a glob pattern: a new string, or NULL. */
char *proc_cgroup_like(pid_t pid, const char *pattern);

/* A live process of this name in our network namespace, or 0. */
pid_t proc_find(const char *name);

/* Leaves the caller's session and working directory, and points the standard descriptors at
 * /dev/null. */
void proc_detach(void);

/* Lets this process open as many descriptors as its hard limit allows. */
void proc_raise_descriptor_limit(void);

/* A status from waitpid() in words, such as "exit code 1" or "signal 9". */
struct proc_ending {
    char text[24];
};

struct proc_ending proc_ending(int status);

#endif
