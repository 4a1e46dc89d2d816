/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/restart_check.h"

#include <string.h>

#include "util/json.h"
#include "util/log.h"

enum {
    IDLE_TIMEOUT = 500 /* For running work to end. orchagent_restart_check waits 1 s. */
};

/* ["orchagent", "orchagent", NAME, VALUE, ...] */
static bool is_set(const json_t *words, const char *setting)
{
    for (size_t i = 2; i + 1 < json_array_size(words); i += 2) {
        const char *name = json_string_value(json_array_get(words, i));
        const char *value = json_string_value(json_array_get(words, i + 1));

        if (name && value && strcmp(name, setting) == 0)
            return strcmp(value, "true") == 0;
    }
    return false;
}

static void thaw(struct restart_check *check)
{
    if (check->is_frozen)
        log_info("the reboot is called off; applying changes again");
    check->is_frozen = false;
}

void restart_check_ask(struct restart_check *check, const char *message)
{
    static struct log_limit limit;
    json_t *words = json_loads(message, 0, NULL);
    const char *addressee = json_string_value(json_array_get(words, 0));

    if (addressee && strcmp(addressee, "orchagent") == 0) {
        check->freezes = !is_set(words, "NoFreeze") && !is_set(words, "Thaw");
        check->skips_waiting = is_set(words, "SkipPendingTaskCheck");
        if (!check->deadline)
            check->deadline = clock_now() + IDLE_TIMEOUT;
        if (is_set(words, "Thaw"))
            thaw(check);
    } else {
        log_limited(&limit, clock_now(), "ignoring a malformed restart check");
    }
    json_decref(words);
}

void restart_check_answer(struct restart_check *check, bool is_ready, struct sonicdb_batch *batch)
{
    is_ready |= check->skips_waiting || check->is_frozen;
    sonicdb_batch_publish(batch, "RESTARTCHECKREPLY",
                          is_ready ? "[\"orchagent\",\"READY\"]" : "[\"orchagent\",\"NOT_READY\"]");
    if (is_ready && check->freezes && !check->is_frozen)
        log_info("frozen for a warm reboot");
    check->is_frozen |= is_ready && check->freezes;
    check->deadline = 0;
}

void restart_check_note_flag(struct restart_check *check, bool has_flag)
{
    if (check->had_flag && !has_flag)
        thaw(check);
    check->had_flag = has_flag;
}
