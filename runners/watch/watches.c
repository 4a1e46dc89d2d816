/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/watch/watches.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "runners/watch/watch.h"
#include "util/alloc.h"

struct watches {
    size_t count;
    struct watch *list[];
};

const char *const watch_names[] = {"ethtool", "arp_ping", "nsna_ping", NULL};

static const struct watch_kind *find_kind(const char *name)
{
    static const struct watch_kind *const kinds[] = {&ethtool_watch, &arp_ping_watch,
                                                     &nsna_ping_watch};

    for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
        if (strcmp(kinds[i]->name, name) == 0)
            return kinds[i];
    return NULL;
}

/* Returns a new array of the watches that are configured for the member. */
static json_t *configured_watches(const struct member *member)
{
    const json_t *scopes[] = {lag_port_config(member->lag, member->name), member->lag->config};
    json_t *all = json_array();

    for (size_t i = 0; i < ARRAY_SIZE(scopes); i++) {
        json_t *watches = json_object_get(scopes[i], "link_watch");

        if (json_is_object(watches))
            json_array_append(all, watches);
        else if (json_is_array(watches))
            json_array_extend(all, watches);
    }
    return all;
}

bool watches_are_default(const struct member *member)
{
    json_t *configs = configured_watches(member);
    bool none = json_array_size(configs) == 0;

    json_decref(configs);
    return none;
}

/* The verdict of the daemon before us. Stock teamd often leaves `user_linkup` false on a working
 * port, which is harmless unless a ping watch has put that option in force. */
static bool was_up(const struct member *member)
{
    const struct team_port *port = member->port;

    return port->option[TEAM_PORT_USER_LINKUP] ||
           (member->adopted && port->link.link_up && !port->option[TEAM_PORT_USER_LINKUP_ENABLED]);
}

static int start_watch(struct member *member, const json_t *config, struct problem *problem)
{
    const char *name = json_string_at(config, "name", "");
    const struct watch_kind *kind = find_kind(name);

    if (!kind)
        return problem_set(problem, -EINVAL, "there is no link watch named \"%s\"", name);
    struct watch *watch = xcalloc(1, kind->size);
    *watch = (struct watch){
        .kind = kind,
        .member = member,
        .up = was_up(member),
    };
    int error = kind->start(watch, config, problem);
    if (error)
        free(watch);
    else
        member->watches->list[member->watches->count++] = watch;
    return error;
}

/* Takes the reference to `configs`. */
static int start_watches(struct member *member, json_t *configs, struct problem *problem)
{
    int error = 0;

    if (json_array_size(configs) == 0)
        json_array_append_new(configs, json_pack("{s:s}", "name", ethtool_watch.name));
    member->watches =
        xcalloc(1, sizeof *member->watches + json_array_size(configs) * sizeof(struct watch *));
    for (size_t i = 0; i < json_array_size(configs) && !error; i++)
        error = start_watch(member, json_array_get(configs, i), problem);
    json_decref(configs);
    if (error)
        watches_stop(member);
    return error;
}

int watches_start(struct member *member, struct problem *problem)
{
    int error = start_watches(member, configured_watches(member), problem);

    if (!error || !member->adopted)
        return error;
    log_error("%s/%s: %s; watching only its carrier", member->lag->name, member->name,
              problem->text);
    return start_watches(member, json_array(), problem);
}

void watches_stop(struct member *member)
{
    for (size_t i = 0; member->watches && i < member->watches->count; i++) {
        struct watch *watch = member->watches->list[i];

        if (watch->kind->stop)
            watch->kind->stop(watch);
        free(watch);
    }
    free(member->watches);
    member->watches = NULL;
}

msec_t watches_update(struct member *member, msec_t now)
{
    msec_t deadline = MSEC_NEVER;

    for (size_t i = 0; i < member->watches->count; i++) {
        struct watch *watch = member->watches->list[i];
        bool before = watch->up;
        msec_t next = watch->kind->update(watch, now);

        deadline = MIN(deadline, next);
        if (watch->up == before)
            continue;
        watch->down_count += before;
        member->lag->wants_save = true;
        log_info("%s/%s: %s watch says the link is %s", member->lag->name, member->name,
                 watch->kind->name, watch->up ? "up" : "down");
    }
    return deadline;
}

bool watches_say_up(const struct member *member)
{
    for (size_t i = 0; i < member->watches->count; i++)
        if (member->watches->list[i]->up)
            return true;
    return false;
}

struct watch *watches_at(const struct member *member, size_t position)
{
    return position < member->watches->count ? member->watches->list[position] : NULL;
}

void watches_publish(struct member *member)
{
    struct team *team = member->lag->team;
    bool overrides_link = false;

    for (size_t i = 0; i < member->watches->count; i++)
        overrides_link |= member->watches->list[i]->kind->overrides_link;
    team_write_port_option(team, member->port, TEAM_PORT_USER_LINKUP, watches_say_up(member));
    team_write_port_option(team, member->port, TEAM_PORT_USER_LINKUP_ENABLED, overrides_link);
}

static json_t *verdict_of(const struct watch *watch)
{
    return json_pack("{s:s, s:b, s:I}", "name", watch->kind->name, "up", watch->up, "down_count",
                     (json_int_t)watch->down_count);
}

json_t *watches_save(const struct lag *lag)
{
    json_t *saved = json_object();

    FOR_EACH_MEMBER(member, lag) {
        json_t *verdicts = json_array();

        for (size_t i = 0; i < member->watches->count; i++) {
            const struct watch *watch = member->watches->list[i];
            json_t *verdict = verdict_of(watch);

            if (watch->kind->save)
                watch->kind->save(watch, verdict);
            json_array_append_new(verdicts, verdict);
        }
        json_object_set_new(saved, member->name, verdicts);
    }
    return saved;
}

void watches_restore(struct member *member, const json_t *saved)
{
    const json_t *verdicts = json_object_get(saved, member->name);
    struct watches *watches = member->watches;
    bool any_up = false;

    if (json_array_size(verdicts) != watches->count)
        return;
    for (size_t i = 0; i < watches->count; i++) {
        const json_t *verdict = json_array_get(verdicts, i);

        if (strcmp(json_string_at(verdict, "name", ""), watches->list[i]->kind->name) != 0)
            return;
        any_up |= json_bool_at(verdict, "up", false);
    }
    /* The kernel has the joint verdict, which after a crash may be the newer. */
    bool is_current = any_up == watches_say_up(member);
    for (size_t i = 0; i < watches->count; i++) {
        const json_t *verdict = json_array_get(verdicts, i);
        struct watch *watch = watches->list[i];

        watch->down_count = (unsigned)json_int_at(verdict, "down_count", 0);
        if (is_current)
            watch->up = json_bool_at(verdict, "up", false);
        if (watch->kind->restore)
            watch->kind->restore(watch, verdict);
    }
}

json_t *watches_dump(const struct member *member)
{
    json_t *list = json_object();

    for (size_t i = 0; i < member->watches->count; i++) {
        const struct watch *watch = member->watches->list[i];
        json_t *state = verdict_of(watch);
        char key[32];

        watch->kind->dump(watch, state);
        (void)snprintf(key, sizeof key, "link_watch_%zu", i);
        json_object_set_new(list, key, state);
    }
    return json_pack("{s:b, s:o}", "up", watches_say_up(member), "list", list);
}
