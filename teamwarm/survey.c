#include "teamwarm/survey.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <teamdctl.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/ctlclient.h"
#include "util/log.h"
#include "util/pidfile.h"
#include "util/proc.h"
#include "util/rundir.h"
#include "util/teamd_process.h"

enum {
    DUMP_ATTEMPTS = 10,
    ANSWER_SECONDS = 10,
};

/* All network namespaces share the run directory, and two may each have a LAG of one name. */
pid_t lag_listener(const char *name)
{
    pid_t pid = ctl_listener_pid(name);

    return pid && !proc_is_elsewhere(pid) ? pid : 0;
}

/* A daemon that has no control socket, or has long stopped accepting on it. */
static pid_t unlistening_daemon(const char *name)
{
    pid_t pid = pidfile_read(rundir_pid_file(name).text);

    return teamd_runs_lag(pid, name) && !proc_is_elsewhere(pid) ? pid : 0;
}

static void interrupt(int signal UNUSED)
{
}

static json_t *ask_for_state(const char *name)
{
    struct teamdctl *client = must_exist(teamdctl_alloc());
    json_t *state = NULL;
    struct problem problem;

    /* The library bounds each request, but not its connect(). */
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = interrupt}, NULL);
    alarm(ANSWER_SECONDS);
    teamdctl_set_log_priority(client, 0);
    if (teamdctl_connect(client, name, NULL, "usock") == 0) {
        const char *text = teamdctl_state_get_raw(client);

        state = text ? json_parse_object(text, strlen(text), &problem) : NULL;
        teamdctl_disconnect(client);
    }
    alarm(0);
    teamdctl_free(client);
    return state;
}

static struct lacp_info read_info(const json_t *json)
{
    struct lacp_info info = {
        .id.system_priority = (uint16_t)json_int_at(json, "system_priority", 0),
        .id.key = (uint16_t)json_int_at(json, "key", 0),
        .id.port_priority = (uint16_t)json_int_at(json, "port_priority", 0),
        .id.port = (uint16_t)json_int_at(json, "port", 0),
        .state = (uint8_t)json_int_at(json, "state", 0),
    };

    mac_parse(json_string_at(json, "system", ""), &info.id.system);
    return info;
}

static struct member read_member(const char *name, const json_t *state, bool is_lacp)
{
    struct member member = {
        .name = name,
        .state = state,
        .ifindex = (int)json_int_at(state, "ifinfo.ifindex", 0),
        .link_up = json_bool_at(state, "link.up", false),
        .working = json_bool_at(state, "link_watches.up", false),
    };
    const char *key = NULL;
    json_t *watch = NULL;

    json_object_foreach(json_at(state, "link_watches.list"), key, watch)
        member.link_downs += json_int_at(watch, "down_count", 0);
    if (is_lacp) {
        member.current = strcmp(json_string_at(state, "runner.state", ""), "current") == 0;
        member.actor = read_info(json_at(state, "runner.actor_lacpdu_info"));
        member.partner = read_info(json_at(state, "runner.partner_lacpdu_info"));
        member.working = member.actor.state & LACP_DISTRIBUTING ||
                         strcmp(json_string_at(state, "runner.state", ""), "fallback") == 0;
    }
    return member;
}

static int compare_members(const void *a, const void *b)
{
    return strverscmp(((const struct member *)a)->name, ((const struct member *)b)->name);
}

static void ask_daemon(struct lag *lag)
{
    const char *name = NULL;
    json_t *port = NULL;

    lag->pid = lag_listener(lag->dev.name);
    if (lag->pid)
        lag->state = ask_for_state(lag->dev.name);
    else
        lag->pid = unlistening_daemon(lag->dev.name);
    if (lag->state)
        lag->daemon = json_at(lag->state, "warm_restart") ? DAEMON_OURS : DAEMON_FOREIGN;
    else
        lag->daemon = proc_is_alive(lag->pid) ? DAEMON_MUTE : DAEMON_NONE;

    json_t *ports = json_at(lag->state, "ports");
    lag->runner = json_string_at(lag->state, "setup.runner_name", NULL);
    lag->is_lacp = lag->runner && strcmp(lag->runner, "lacp") == 0;
    lag->members = xcalloc(json_object_size(ports) + 1, sizeof *lag->members);
    json_object_foreach(ports, name, port)
        lag->members[lag->member_count++] = read_member(name, port, lag->is_lacp);
    qsort(lag->members, lag->member_count, sizeof *lag->members, compare_members);
}

bool lag_look_up(struct lag *lag, const char *name)
{
    struct netlink *route = NULL;

    *lag = (struct lag){0};
    bool found = netlink_open(NETLINK_ROUTE, &route) == 0 &&
                 netdev_get_by_name(route, name, &lag->dev) == 0 && lag->dev.is_team;
    netlink_close(route);
    if (found)
        ask_daemon(lag);
    return found;
}

void lag_clear(struct lag *lag)
{
    json_decref(lag->state);
    free(lag->members);
}

json_t *lag_working_members(const struct lag *lag)
{
    json_t *names = json_array();

    FOR_EACH_MEMBER(member, lag)
        if (member->working)
            json_array_append_new(names, json_string(member->name));
    return names;
}

static void note_device(const struct netdev *dev, bool deleted UNUSED, void *context)
{
    struct survey *survey = context;

    if (!dev->is_team)
        return;
    survey->lags = xrealloc(survey->lags, (survey->count + 1) * sizeof *survey->lags);
    survey->lags[survey->count++] = (struct lag){.dev = *dev};
}

static int compare_lags(const void *a, const void *b)
{
    return strverscmp(((const struct lag *)a)->dev.name, ((const struct lag *)b)->dev.name);
}

static int list_devices(struct survey *survey)
{
    struct netlink *route = NULL;
    int error = netlink_open(NETLINK_ROUTE, &route);

    for (int attempt = 0; route && attempt < DUMP_ATTEMPTS; attempt++) {
        survey->count = 0;
        error = netdev_dump(route, true, note_device, survey);
        if (error != -EAGAIN)
            break;
    }
    netlink_close(route);
    if (error)
        log_error("cannot list the team devices: %s", strerror(-error));
    qsort(survey->lags, survey->count, sizeof *survey->lags, compare_lags);
    return error;
}

static int keep_named(struct survey *survey, const char *const *names)
{
    size_t kept = 0;

    for (size_t i = 0; names[i]; i++) {
        bool found = false;

        FOR_EACH_LAG(lag, survey)
            found |= strcmp(lag->dev.name, names[i]) == 0;
        if (!found) {
            log_error("there is no team device %s in this network namespace", names[i]);
            return -ENODEV;
        }
    }
    FOR_EACH_LAG(lag, survey) {
        if (text_is_one_of(lag->dev.name, names))
            survey->lags[kept++] = *lag;
        else
            survey->others_stopped |= !lag_listener(lag->dev.name);
    }
    survey->count = kept;
    return 0;
}

int survey_take(struct survey *survey, const char *const *names)
{
    *survey = (struct survey){.lags = xmalloc(sizeof *survey->lags)};
    int error = list_devices(survey);

    if (!error && *names)
        error = keep_named(survey, names);
    if (error) {
        survey_clear(survey);
        return error;
    }
    FOR_EACH_LAG(lag, survey)
        ask_daemon(lag);
    return 0;
}

void survey_clear(struct survey *survey)
{
    FOR_EACH_LAG(lag, survey)
        lag_clear(lag);
    free(survey->lags);
    *survey = (struct survey){0};
}
