/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "tests/fuzz/life.h"

#include <dirent.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "teamd/config/config.h"
#include "teamd/control/state.h"
#include "teamd/restart/saver.h"
#include "tests/fuzz/fuzz.h"
#include "util/alloc.h"
#include "util/file.h"

/* One for the process, made on first use. */
static char directory[PATH_MAX];

static void empty_directory(void)
{
    DIR *listing = opendir(directory);

    REQUIRE(listing);
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing))
        unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
}

static void remove_directory(void)
{
    empty_directory();
    rmdir(directory);
}

void life_prepare(struct machine_setup setup)
{
    if (!*directory) {
        const char *parent = getenv("TMPDIR");

        snprintf(directory, sizeof directory, "%s/fuzz.XXXXXX", parent ? parent : "/tmp");
        REQUIRE(mkdtemp(directory));
        atexit(remove_directory);
        log_set_output(getenv("FUZZ_LOG") ? LOG_TO_STDERR : LOG_TO_NOWHERE);
    }
    empty_directory();
    log_set_debug_level(0);
    machine_boot(setup);
}

void life_add_file(const char *name, const void *data, size_t size)
{
    REQUIRE(file_replace(directory, name, data, size, false) == 0);
}

static bool start(struct life *life, json_t *config, bool warm)
{
    struct daemon *daemon = &life->daemon;
    struct problem problem = {""};

    life->options = (struct options){.warm = warm, .take_over = warm, .no_socket = true};
    *daemon = (struct daemon){
        .lag.name = MACHINE_LAG,
        .options = &life->options,
        .runner = config_complete(config, &problem),
        .pid_file = "",
        .sonic_directory = directory,
        .state_directory = directory,
        .startup = config,
    };
    if (daemon->runner && daemon_start(daemon, &problem) == 0) {
        for (size_t i = 0; i < ARRAY_SIZE(daemon->signals); i++) /* They are libFuzzer's. */
            ev_signal_stop(daemon->lag.loop, &daemon->signals[i]);
        return true;
    }
    log_error("%s", problem.text);
    REQUIRE(*problem.text);
    if (daemon->runner)
        daemon_close(daemon);
    json_decref(config);
    return false;
}

bool life_start(struct life *life, const char *config, size_t size, bool warm)
{
    struct problem problem = {""};
    json_t *json = config_parse(config, size, &problem);

    if (!json) {
        REQUIRE(*problem.text);
        return false;
    }
    json_set_at(json, "device", json_string(MACHINE_LAG));
    return start(life, json, warm);
}

void life_run(struct life *life)
{
    static const msec_t pauses[] = {1, SECONDS(2), SECONDS(2)};

    for (size_t i = 0; i < ARRAY_SIZE(pauses); i++) {
        machine_pass(life->daemon.lag.loop, pauses[i]);
        daemon_update(&life->daemon);
    }
}

void life_end(struct life *life)
{
    struct daemon *daemon = &life->daemon;
    json_t *state = state_dump(daemon);

    REQUIRE(json_dumpb(state, NULL, 0, JSON_ENSURE_ASCII) > 0);
    json_decref(state);

    json_t *running = json_deep_copy(daemon->lag.config);
    if (daemon->runner->suspend)
        daemon->runner->suspend(&daemon->lag, true, clock_now());
    saver_save_last(daemon->saver, true);
    REQUIRE(!*saver_error(daemon->saver));
    daemon_close(daemon);

    REQUIRE(start(life, daemon->startup, true));
    REQUIRE(strstr(daemon->origin.reason, "checkpoint of a planned stop"));
    REQUIRE(json_equal(daemon->lag.config, running));
    daemon_close(daemon);
    json_decref(daemon->startup);
    json_decref(running);
}
