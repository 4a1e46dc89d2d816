/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* teammgrd: turns SONiC's CONFIG_DB into running teamds. See teammgrd(8). */
#include <errno.h>
#include <ev.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "teammgrd/manager.h"
#include "util/alloc.h"
#include "util/log.h"
#include "util/service.h"

static void on_signal(struct ev_loop *loop UNUSED, ev_signal *watcher, int events UNUSED)
{
    if (watcher->signum == SIGHUP)
        manager_resume(watcher->data);
    else
        manager_stop(watcher->data);
}

/* Returns the path of the teamd beside this program, or NULL. */
static char *find_teamd(void)
{
    char *self = realpath("/proc/self/exe", NULL);

    if (!self) {
        log_error("cannot tell where this program is: %s", strerror(errno));
        return NULL;
    }
    char *teamd = xasprintf("%s/teamd", dirname(self));
    free(self);
    if (access(teamd, X_OK) < 0) {
        log_error("cannot run %s: %s", teamd, strerror(errno));
        free(teamd);
        return NULL;
    }
    return teamd;
}

/* Like mkdir -p. LAGs run without the directory, so a failure is only a warning. */
static void make_directory(const char *path)
{
    char *copy = xstrdup(path);

    for (char *slash = strchr(copy, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(copy, 0755);
        *slash = '/';
    }
    if (mkdir(path, 0755) < 0 && errno != EEXIST)
        log_warning("cannot create %s: %s", path, strerror(errno));
    free(copy);
}

static int run(struct ev_loop *loop, const struct sonicdb_layout *layout, const char *teamd,
               const char *lacp_directory)
{
    static const int signals[] = {SIGTERM, SIGINT, SIGHUP};
    ev_signal watchers[ARRAY_SIZE(signals)];

    /* First, as a start after a reboot takes a while. */
    for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
        ev_signal_init(&watchers[i], on_signal, signals[i]);
        ev_signal_start(loop, &watchers[i]);
    }
    struct manager *manager = manager_start(loop, layout, teamd, lacp_directory);
    if (!manager)
        return EXIT_FAILURE;
    for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
        watchers[i].data = manager;
    service_run(loop);
    return manager_finish(manager) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    const char *lacp_directory = "/var/warmboot/teamd/";
    struct service service = {
        .name = "teammgrd",
        .summary = "Run a teamd for each LAG in SONiC's CONFIG_DB.",
        .default_db_config = SONICDB_LAYOUT_PATH,
        .options = {{'L', "lacp-directory", "DIR", "where teamd saves its state", &lacp_directory}},
    };
    struct sonicdb_layout layout;

    service_parse_options(&service, argc, argv);
    if (sonicdb_layout_load(&layout, service.db_config))
        return EXIT_FAILURE;
    struct ev_loop *loop = service_start(&service);
    char *teamd = find_teamd();
    if (!teamd)
        return EXIT_FAILURE;
    make_directory(lacp_directory);
    int status = run(loop, &layout, teamd, lacp_directory);
    free(teamd);
    return status;
}
