#include "teamwarm/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/log.h"
#include "util/rundir.h"

/* These names are too long for an interface, so they cannot be those of a LAG's files. */
#define LOCK_PATH         TEAMD_RUN_DIRECTORY "/teamwarm-command.lock"
#define STOP_SUFFIX       ".teamwarm-stop.json"
#define REBOOT_NAME       "teamwarm-reboot.json"
#define LASTING_DIRECTORY "/var/lib/teamd"

enum {
    MAX_NOTE_SIZE = 16 << 20
};

static const int deferred_signals[] = {SIGINT, SIGTERM, SIGQUIT, SIGHUP};

int journal_lock(void)
{
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};

    mkdir(TEAMD_RUN_DIRECTORY, 0755);
    int fd = open(LOCK_PATH, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (fd >= 0 && fcntl(fd, F_SETLK, &lock) == 0)
        return 0;

    int error = -errno;
    if (fd >= 0 && fcntl(fd, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK)
        log_error("another teamwarm is at work, as process %d", lock.l_pid);
    else
        log_error("cannot lock " LOCK_PATH ": %s", strerror(-error));
    if (fd >= 0)
        close(fd);
    return error;
}

/* One that is ignored, as under nohup, would become pending all the same if it were blocked. */
void journal_defer_signals(void)
{
    sigset_t set;

    sigemptyset(&set);
    for (size_t i = 0; i < ARRAY_SIZE(deferred_signals); i++) {
        struct sigaction action;

        if (sigaction(deferred_signals[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&set, deferred_signals[i]);
    }
    sigprocmask(SIG_BLOCK, &set, NULL);
}

bool journal_interrupted(void)
{
    sigset_t pending;

    sigpending(&pending);
    for (size_t i = 0; i < ARRAY_SIZE(deferred_signals); i++)
        if (sigismember(&pending, deferred_signals[i]))
            return true;
    return false;
}

static int write_note(const char *directory, const char *name, const json_t *note, bool durable)
{
    char *text = json_dumps(note, JSON_COMPACT);
    int error = text ? file_replace(directory, name, text, strlen(text), durable) : -EILSEQ;

    if (error)
        log_error("cannot write %s/%s: %s", directory, name, strerror(-error));
    free(text);
    return error;
}

static json_t *read_note(const char *directory, const char *name)
{
    struct problem problem;
    char *text = NULL;
    size_t size = 0;
    int error = file_read(directory, name, MAX_NOTE_SIZE, &text, &size);
    json_t *note = error ? NULL : json_parse_object(text, size, &problem);

    if (!note && error != -ENOENT)
        log_warning("ignoring %s/%s: %s", directory, name, error ? strerror(-error) : problem.text);
    free(text);
    return note;
}

struct stop_name {
    char text[IFNAME_SIZE + sizeof STOP_SUFFIX];
};

static struct stop_name stop_name(const struct netdev *lag)
{
    struct stop_name name;

    (void)snprintf(name.text, sizeof name.text, "%s" STOP_SUFFIX, lag->name);
    return name;
}

static json_int_t network_namespace(void)
{
    struct stat status;

    return stat("/proc/self/ns/net", &status) == 0 ? (json_int_t)status.st_ino : 0;
}

int journal_write_stop(const struct netdev *lag, json_t *note)
{
    json_set_at(note, "ifindex", json_integer(lag->ifindex));
    json_set_at(note, "namespace", json_integer(network_namespace()));
    return write_note(TEAMD_RUN_DIRECTORY, stop_name(lag).text, note, false);
}

json_t *journal_read_stop(const struct netdev *lag)
{
    json_t *note = read_note(TEAMD_RUN_DIRECTORY, stop_name(lag).text);

    if (json_int_at(note, "ifindex", 0) == lag->ifindex &&
        json_int_at(note, "namespace", 0) == network_namespace())
        return note;
    json_decref(note);
    return NULL;
}

void journal_remove_stop(const struct netdev *lag)
{
    file_remove(TEAMD_RUN_DIRECTORY, stop_name(lag).text);
}

int journal_write_reboot(json_t *note)
{
    char boot_id[BOOT_ID_SIZE];

    clock_boot_id(boot_id);
    json_set_at(note, "boot_id", json_string(boot_id));
    mkdir(LASTING_DIRECTORY, 0755);
    return write_note(LASTING_DIRECTORY, REBOOT_NAME, note, true);
}

json_t *journal_read_reboot(bool *rebooted)
{
    json_t *note = read_note(LASTING_DIRECTORY, REBOOT_NAME);
    char boot_id[BOOT_ID_SIZE];

    clock_boot_id(boot_id);
    *rebooted = note && strcmp(json_string_at(note, "boot_id", ""), boot_id) != 0;
    return note;
}

void journal_remove_reboot(void)
{
    file_remove(LASTING_DIRECTORY, REBOOT_NAME);
}
