/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <stdlib.h>
#include <time.h>

#include "teamwarm/commands/commands.h"
#include "teamwarm/lag/inventory.h"
#include "teamwarm/ui/table.h"
#include "wr/teamd/history.h"

/* A LAG that was taken down has neither a device nor saved state. */
static bool has_history(const char *lag)
{
    char *lines = history_export(lag);
    bool found = lines != NULL;

    free(lines);
    return found;
}

static void add_row(struct table *table, const char *lag, const struct history_event *event)
{
    const time_t seconds = event->wall / 1000;
    struct tm local = {0};
    char date[32] = "";

    localtime_r(&seconds, &local);
    (void)strftime(date, sizeof date, "%F %T", &local);
    table_add(table, TONE_PLAIN, "%s", lag);
    table_add(table, TONE_PLAIN, "%s.%03d", date, (int)(event->wall % 1000));
    table_add(table, history_is_fault(event) ? TONE_BAD : TONE_PLAIN, "%s", event->kind);
    table_add(table, TONE_PLAIN, "%s", *event->member ? event->member : "-");
    table_add(table, TONE_PLAIN, "%s", *event->reason ? event->reason : "-");
}

static json_t *event_to_json(const char *lag, const struct history_event *event)
{
    return json_pack("{s:o, s:I, s:o, s:o*, s:o}", "lag", json_lossy_string(lag), "time_ms",
                     (json_int_t)event->wall, "event", json_lossy_string(event->kind), "member",
                     *event->member ? json_lossy_string(event->member) : NULL, "reason",
                     json_lossy_string(event->reason));
}

static enum exit_code run(const struct options *options)
{
    struct history_event events[HISTORY_LENGTH];
    struct inventory inventory;

    if (inventory_list(&inventory, options, has_history))
        return EXIT_FAILED;
    struct table *table = table_new("LAG\tTIME\tEVENT\tMEMBER\tREASON");
    json_t *list = json_array();

    FOR_EACH_LAG(lag, &inventory) {
        size_t count = history_read(lag->dev.name, events);

        for (size_t i = 0; i < count; i++) {
            if (options->json)
                json_array_append_new(list, event_to_json(lag->dev.name, &events[i]));
            else
                add_row(table, lag->dev.name, &events[i]);
        }
    }
    if (options->json)
        say_json(json_pack("{s:O}", "events", list));
    if (!table_finish(table, false) && !options->json)
        say(TONE_PLAIN, "There are no events.");
    json_decref(list);
    inventory_clear(&inventory);
    return EXIT_DONE;
}

const struct command history_command = {
    .name = "history",
    .run = run,
    .accepts = "jL",
    .takes_lags = true,
    .summary = "list each LAG's last starts, stops and flaps",
    .description = "Lists the last 100 events of each LAG, oldest first, with their reasons. They\n"
                   "outlast restarts, crashes and warm reboots.",
};
