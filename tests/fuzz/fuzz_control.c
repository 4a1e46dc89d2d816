/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Control requests, served by a daemon whose LAG has formed. The input is any number of records,
 * with a NUL between one and the next. */
#include <string.h>

#include "teamd/control/methods.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/life.h"
#include "util/alloc.h"

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static void require_round_trip(const struct ctl_request *request)
{
    char *record = ctl_request_format(request);
    struct ctl_request again;

    REQUIRE(ctl_request_parse(record, &again) == 0);
    REQUIRE(same_text(again.method, request->method));
    for (int i = 0; i < CTL_MAX_ARGS; i++)
        REQUIRE(same_text(again.args[i], request->args[i]));
    free(record);
}

static void serve(struct daemon *daemon, char *record)
{
    struct ctl_request request;
    struct method_result result;

    if (ctl_request_parse(record, &request))
        return;
    require_round_trip(&request);

    json_t *before = json_deep_copy(daemon->lag.config);
    methods_call(daemon, &request, &result);
    if (result.error)
        REQUIRE(*result.problem.text && !result.payload && json_equal(daemon->lag.config, before));
    json_decref(before);
    free(result.payload);
    daemon_update(daemon);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct life life;

    life_prepare((struct machine_setup){0});
    REQUIRE(life_start(&life, LIFE_LACP_CONFIG, strlen(LIFE_LACP_CONFIG), false));
    life_run(&life);
    for (size_t offset = 0; offset < size; offset++) {
        char *record = must_exist(strndup((const char *)data + offset, size - offset));
        char *reply = xstrdup(record);

        offset += strlen(record);
        ctl_reply_parse(reply, &(struct ctl_reply){0}); /* The clients' half of the protocol. */
        serve(&life.daemon, record);
        free(reply);
        free(record);
    }
    life_run(&life);
    life_end(&life);
    return 0;
}
