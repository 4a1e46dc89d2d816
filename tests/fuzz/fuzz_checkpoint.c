/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The checkpoint, as a warm start finds it: decoded, merged with the configuration, and restored.
 *
 * The input is decoded as it is, which tries the first line. Then it is taken as the JSON after
 * that line, and given a right checksum. Its extra key "situation" says what the start finds. */
#include <inttypes.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/life.h"
#include "util/alloc.h"
#include "wr/checksum.h"
#include "wr/teamd/checkpoint.h"

static bool decode(const char *text, size_t size, struct checkpoint *checkpoint)
{
    struct problem problem = {""};
    int error = checkpoint_decode(text, size, checkpoint, &problem);

    REQUIRE(!error || *problem.text);
    return !error;
}

/* What the operator has changed takes effect, and with no change the running settings stand. */
static void require_sound_merge(const struct checkpoint *checkpoint, const json_t *startup)
{
    json_t *unchanged = checkpoint_merge_config(checkpoint, checkpoint->startup);
    json_t *changed = checkpoint_merge_config(checkpoint, startup);
    const char *key = NULL;
    const json_t *value = NULL;

    REQUIRE(json_equal(unchanged, checkpoint->running));
    json_object_foreach((json_t *)startup, key, value)
        if (!json_is_object(value) && !json_equal(value, json_object_get(checkpoint->startup, key)))
            REQUIRE(json_equal(value, json_object_get(changed, key)));
    json_decref(changed);
    json_decref(unchanged);
}

static void start_from(const char *file, const struct checkpoint *checkpoint,
                       const json_t *situation)
{
    const json_t *config = json_object_get(situation, "config");
    struct life life;

    if (!json_is_object(config))
        config = checkpoint->startup;
    require_sound_merge(checkpoint, config);

    bool rebooted = json_bool_at(situation, "rebooted", false);
    const struct machine_setup setup = {
        .boot_id = rebooted || !*checkpoint->boot_id ? NULL : checkpoint->boot_id,
        .now = (rebooted ? 0 : MIN(checkpoint->saved_at, CHECKPOINT_MAX_TIME / 2)) +
               SECONDS((uint8_t)json_int_at(situation, "away", 0)),
        .lag_ifindex = checkpoint->ifindex,
        .lag_is_running = json_bool_at(situation, "lag_is_running", false),
        .partner_is_dead = json_bool_at(situation, "partner_is_dead", false),
    };
    char *text = must_exist(json_dumps(config, JSON_COMPACT));

    life_prepare(setup);
    life_add_file(checkpoint_name(MACHINE_LAG).text, file, strlen(file));
    if (life_start(&life, text, strlen(text), true)) {
        life_run(&life);
        life_end(&life);
    } else { /* Saved state never makes things worse, so it would not have started without it. */
        life_prepare(setup);
        REQUIRE(!life_start(&life, text, strlen(text), true));
    }
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *body = (const char *)data;
    struct checkpoint checkpoint;

    if (decode(body, size, &checkpoint))
        checkpoint_clear(&checkpoint);

    size = strnlen(body, size);
    char *file = xasprintf("teamd-warm-checkpoint %d %08" PRIx32 "\n%.*s", CHECKPOINT_VERSION,
                           checksum_add(0, body, size), (int)size, body);
    if (decode(file, strlen(file), &checkpoint)) {
        json_t *root = json_loadb(body, size, 0, NULL);

        start_from(file, &checkpoint, json_object_get(root, "situation"));
        json_decref(root);
        checkpoint_clear(&checkpoint);
    }
    free(file);
    return 0;
}
