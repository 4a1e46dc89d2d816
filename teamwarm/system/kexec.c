/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/system/kexec.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "teamwarm/system/child.h"
#include "teamwarm/ui/output.h"
#include "util/alloc.h"
#include "util/file.h"

#define BOOT_TYPE "SONIC_BOOT_TYPE="

enum {
    MAX_TEXT_SIZE = 65536
};

static int run(const char *const *argv, msec_t timeout)
{
    struct problem problem;
    int error = child_run(&(struct child){.argv = argv, .timeout = timeout}, &problem);

    if (error)
        complain("%s", problem.text);
    return error;
}

/* Returns a new string, or NULL. */
static char *read_line(const char *directory, const char *name)
{
    char *text = NULL;
    size_t size = 0;

    if (file_read(directory, name, MAX_TEXT_SIZE, &text, &size))
        return NULL;
    text[strcspn(text, "\n")] = '\0';
    return text;
}

/* Returns a new string. Ours comes first, as what follows a "--" is not the kernel's. */
static char *mark_as_warm(const char *old)
{
    char *line = xmalloc(sizeof BOOT_TYPE "warm " + strlen(old));
    char *end = stpcpy(line, BOOT_TYPE "warm");

    while (*old) {
        size_t length = strcspn(old, " ");

        if (strncmp(old, BOOT_TYPE, strlen(BOOT_TYPE)) != 0) {
            *end++ = ' ';
            end = mempcpy(end, old, length);
        }
        old += length + (old[length] != '\0');
    }
    *end = '\0';
    return line;
}

static int check_readable(const char *what, const char *path)
{
    int error = path && access(path, R_OK) < 0 ? -errno : 0;

    if (error)
        complain("cannot read the %s %s: %s", what, path, strerror(-error));
    return error;
}

/* Debian's naming: initrd.img-RELEASE beside vmlinuz-RELEASE. Returns a new string, or NULL. */
static char *initrd_beside(const char *kernel)
{
    const char *name = basename(kernel);

    if (strncmp(name, "vmlinuz", strlen("vmlinuz")) != 0)
        return NULL;
    return xasprintf("%.*sinitrd.img%s", (int)(name - kernel), kernel, name + strlen("vmlinuz"));
}

/* We could not put it back after a failure. */
static int check_none_loaded(void)
{
    char *loaded = read_line("/sys/kernel", "kexec_loaded");
    int error = loaded && strcmp(loaded, "1") == 0 ? -EBUSY : 0;

    if (error)
        complain("another kernel is already loaded; unload it with \"kexec -u\"");
    free(loaded);
    return error;
}

int kexec_plan(struct kexec *kexec, const struct options *options)
{
    char *old_line = options->append ? xstrdup(options->append) : read_line("/proc", "cmdline");
    struct utsname running;

    uname(&running);
    *kexec = (struct kexec){
        .kernel = options->kernel ? xstrdup(options->kernel)
                                  : xasprintf("/boot/vmlinuz-%s", running.release),
        .through_systemd = !options->direct && access("/run/systemd/system", F_OK) == 0,
    };
    if (!old_line) {
        complain("cannot read /proc/cmdline; give the command line with --append");
        return -EIO;
    }
    kexec->command_line = mark_as_warm(old_line);
    free(old_line);
    if (!options->initrd)
        kexec->initrd = initrd_beside(kexec->kernel);
    else if (*options->initrd)
        kexec->initrd = xstrdup(options->initrd);

    int error = check_readable("kernel", kexec->kernel);
    if (!error)
        error = check_readable("initrd", kexec->initrd);
    if (!error && !options->force)
        error = check_none_loaded();
    return error ? error : run((const char *[]){"kexec", "--version", NULL}, options->timeout);
}

void kexec_clear(struct kexec *kexec)
{
    free(kexec->kernel);
    free(kexec->initrd);
    free(kexec->command_line);
}

int kexec_load(const struct kexec *kexec, msec_t timeout)
{
    char *kernel = xasprintf("%s%s", *kexec->kernel == '/' ? "" : "./", kexec->kernel);
    char *line = xasprintf("--command-line=%s", kexec->command_line);
    char *initrd = kexec->initrd ? xasprintf("--initrd=%s", kexec->initrd) : NULL;
    int error =
        run((const char *[]){"kexec", "--load", "--kexec-syscall-auto", kernel, line, initrd, NULL},
            timeout);

    free(initrd);
    free(line);
    free(kernel);
    return error;
}

int kexec_unload(msec_t timeout)
{
    return run((const char *[]){"kexec", "--unload", "--kexec-syscall-auto", NULL}, timeout);
}

int kexec_execute(const struct kexec *kexec, msec_t timeout)
{
    if (kexec->through_systemd)
        return run((const char *[]){"systemctl", "kexec", NULL}, timeout);

    /* Left to itself, kexec takes every link down first. */
    if (run((const char *[]){"kexec", "--exec", "--no-ifdown", NULL}, timeout) == 0)
        complain("kexec returned without starting the next kernel");
    return -EIO;
}
