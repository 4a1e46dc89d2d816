/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/sonic/freeze.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "teamwarm/ui/output.h"
#include "util/json.h"

/* As in SONiC's reboot script. */
#define ANSWER_TIMEOUT SECONDS(2)

enum {
    TRIES = 6,
    PAUSE_SECONDS = 1,
};

#define REQUEST(no_freeze, skip_pending, more)                                                     \
    "[\"orchagent\",\"orchagent\",\"NoFreeze\",\"" no_freeze                                       \
    "\",\"SkipPendingTaskCheck\",\"" skip_pending "\"" more "]"

/* Returns 0 for READY, -EBUSY for another answer, or the error of Redis. */
static int ask_once(struct redis *redis, const char *request)
{
    const struct sonicdb_request message = {"RESTARTCHECK", request, "RESTARTCHECKREPLY",
                                            ANSWER_TIMEOUT};
    char *text = NULL;
    int error = sonicdb_blocking_request(&redis->db, SONICDB_APPL, &message, &text);

    if (error)
        return error;
    json_t *answer = json_loads(text, 0, NULL);
    const char *verdict = json_string_value(json_array_get(answer, 1));

    error = verdict && strcmp(verdict, "READY") == 0 ? 0 : -EBUSY;
    json_decref(answer);
    free(text);
    return error;
}

static int ask(struct redis *redis, const char *request)
{
    int error = ask_once(redis, request);

    for (int tries = 1; tries < TRIES && (error == -EBUSY || error == -ENOMSG); tries++) {
        if (error == -EBUSY)
            sleep(PAUSE_SECONDS);
        error = ask_once(redis, request);
    }
    return error;
}

int freeze_request(struct redis *redis, bool insist)
{
    int error = ask(redis, insist ? REQUEST("false", "true", "") : REQUEST("false", "false", ""));

    if (error == -EBUSY)
        complain("orchagent is not ready: entries of APPL_DB are waiting (--force goes ahead)");
    else if (error == -ENOMSG)
        complain("orchagent does not answer the restart check");
    else if (error)
        complain("%s", redis->db.error);
    return error;
}

int freeze_call_off(struct redis *redis)
{
    int error = ask(redis, REQUEST("true", "true", ",\"Thaw\",\"true\""));

    if (error == -EBUSY || error == -ENOMSG)
        complain("orchagent may still be frozen, and then applies no change. SONiC's cannot thaw: "
                 "run \"config warm_restart enable swss\" and \"systemctl restart swss\". For "
                 "switchagent, run \"teamwarm restart --force switchagent\"");
    else if (error)
        complain("cannot thaw orchagent: %s", redis->db.error);
    return error;
}
