/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/requests/reply.h"

static json_t *last_reply(const struct agent *agent, bool ok)
{
    return json_pack("{sb ss sI}", "ok", ok, "state", run_state_name(agent->state), "started",
                     (json_int_t)agent->started);
}

json_t *reply_ok(const struct agent *agent)
{
    return last_reply(agent, true);
}

json_t *reply_error(const struct agent *agent, enum reply_error error, const char *message)
{
    static const char *const names[] = {
        [ERROR_BAD_REQUEST] = "bad_request",       [ERROR_NOT_CONFIGURED] = "not_configured",
        [ERROR_UNKNOWN_CLIENT] = "unknown_client", [ERROR_BAD_ROUTE] = "bad_route",
        [ERROR_TOO_LARGE] = "too_large",           [ERROR_NOT_SAVED] = "not_saved"};
    json_t *reply = last_reply(agent, false);

    json_object_set_new(reply, "error", json_string(names[error]));
    json_object_set_new(reply, "message", json_lossy_string(message));
    json_object_set_new(reply, "retry", json_boolean(error == ERROR_NOT_CONFIGURED));
    return reply;
}

json_t *json_route_text(const struct fib_key *key, const struct path_set *set)
{
    struct buffer text = {0};

    route_format(key, set ? path_set_list(set) : NULL, &text);
    json_t *string = json_lossy_string(text.data);
    buffer_clear(&text);
    return string;
}

json_t *json_route_status(const struct route_status *status)
{
    const struct fib_key *key = &status->key;
    json_t *route =
        json_pack("{ss so ss si ss so}", "destination", fib_key_format(key).text, "vrf",
                  json_lossy_string(*key->vrf ? key->vrf : "default"), "client",
                  status->client->name, "distance", status->client->distance, "state",
                  route_state_name(status->state), "route", json_route_text(key, status->set));

    if (*status->reason.text)
        json_object_set_new(route, "reason", json_lossy_string(status->reason.text));
    return route;
}

void json_set_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}
