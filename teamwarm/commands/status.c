#include "teamwarm/commands/commands.h"
#include "teamwarm/lag/overview.h"
#include "teamwarm/sonic/applications.h"
#include "teamwarm/ui/output.h"
#include "util/progress.h"

#define WATCH_INTERVAL SECONDS(2)

static void show(const struct options *options, const struct inventory *inventory,
                 const struct redis *redis, int redis_error)
{
    if (options->json) {
        say_json(json_pack("{s:o, s:o*}", "lags", overview_to_json(inventory), "redis",
                           redis->present ? applications_to_json(redis, redis_error) : NULL));
        return;
    }
    progress_clear();
    if (options->watch)
        terminal_new_page();
    overview_print(inventory, options->detail || *options->lags);
    applications_print(redis, redis_error);
}

static enum exit_code run(const struct options *options)
{
    struct redis redis;
    int error = redis_open(&redis, options->db_config);

    for (bool again = !error; again;) {
        struct inventory inventory;

        redis_read_begin(&redis);
        error = inventory_take(&inventory, options);
        int redis_error = redis_read_end(&redis);
        if (!error)
            show(options, &inventory, &redis, redis_error);
        inventory_clear(&inventory);
        again = !error && options->watch && !terminal_reader_leaves(WATCH_INTERVAL);
    }
    redis_close(&redis);
    return error ? EXIT_FAILED : EXIT_DONE;
}

const struct command status_command = {
    .name = "status",
    .run = run,
    .accepts = "jlwcL",
    .takes_lags = true,
    .summary = "show what needs attention, and a line for each healthy LAG",
    .description = "Shows the LAGs that need attention, each with the cause and what to try, and\n"
                   "then a line for each of the others. Naming a LAG shows its members too.",
};
