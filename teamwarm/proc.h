/* What /proc says of another process. */
#ifndef TEAMWARM_PROC_H
#define TEAMWARM_PROC_H

#include <stdbool.h>
#include <sys/types.h>

/* Reads /proc/PID/NAME as file_read() does. */
int proc_read(pid_t pid, const char *name, char **data, size_t *size);

/* Whether it is known to be in another network namespace than ours. */
bool proc_is_elsewhere(pid_t pid);

/* Whether it catches the signal, or blocks it in order to read it. */
bool proc_handles(pid_t pid, int signal);

/* The path of its program, even if that has been replaced: a new string, or NULL. */
char *proc_program(pid_t pid);

/* The teamd@.service unit that it belongs to: a new string, or NULL. */
char *proc_teamd_unit(pid_t pid);

/* A live process of this name in our network namespace, or 0. */
pid_t proc_find(const char *name);

#endif
