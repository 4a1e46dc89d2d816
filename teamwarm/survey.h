/* The team devices of this network namespace, and what their daemons say of them. */
#ifndef TEAMWARM_SURVEY_H
#define TEAMWARM_SURVEY_H

#include <sys/types.h>

#include "kernel/netdev.h"
#include "runners/lacp/core/frame.h"
#include "util/clock.h"
#include "util/json.h"

enum daemon_kind {
    DAEMON_NONE,
    DAEMON_MUTE,    /* It runs, but does not answer. */
    DAEMON_FOREIGN, /* Another teamd than this package's. */
    DAEMON_OURS,
};

struct member {
    const char *name;
    const json_t *state; /* Its part of the state dump. */
    int ifindex;
    bool link_up;
    int64_t link_downs; /* As its link watches count them. */
    bool working;       /* With LACP it forwards; with another runner, its link watch is up. */

    /* The rest is for LACP only. */
    bool current; /* It hears a partner. */
    struct lacp_info actor;
    struct lacp_info partner;
};

struct lag {
    struct netdev dev;
    enum daemon_kind daemon;
    pid_t pid;
    json_t *state; /* The state dump, or NULL if there is none. */
    const char *runner;
    bool is_lacp;
    size_t member_count;
    struct member *members;
};

struct survey {
    size_t count;
    struct lag *lags;    /* By name, with numbers in their natural order. */
    bool others_stopped; /* A LAG that was left out has no daemon. */
};

#define FOR_EACH_LAG(each, survey)                                                                 \
    for (struct lag *each = (survey)->lags; each != (survey)->lags + (survey)->count; each++)
#define FOR_EACH_MEMBER(each, lag)                                                                 \
    for (const struct member *each = (lag)->members; each != (lag)->members + (lag)->member_count; \
         each++)

/* Surveys the LAGs in a list that ends with NULL, or all if it is empty. Logs the cause of a
 * failure, which a name that is no team device is too. There is then nothing to clear. */
int survey_take(struct survey *survey, const char *const *names);
void survey_clear(struct survey *survey);

/* Surveys one LAG. Returns false, with nothing to clear, if there is no such team device. */
bool lag_look_up(struct lag *lag, const char *name);
void lag_clear(struct lag *lag);

/* The process that serves the LAG's control socket in this network namespace, or 0. */
pid_t lag_listener(const char *name);

/* The names of the working members, as a new JSON array. */
json_t *lag_working_members(const struct lag *lag);

#endif
