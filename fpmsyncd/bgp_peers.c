/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/bgp_peers.h"

#include <string.h>

#include "util/clock.h"
#include "util/json.h"

/* A peer without graceful restart need send no End-of-RIB. Its updates come before its second
 * keepalive, or within this time. */
#define UPDATE_TIME SECONDS(10)

static bool has_sent_all(const json_t *peer)
{
    const json_t *ends = json_at(peer, "gracefulRestartInfo.endOfRibRecv");
    /* This matches both "received" and "advertisedAndReceived". */
    bool must_send_end =
        strstr(json_string_at(peer, "neighborCapabilities.gracefulRestart", ""), "eceived");
    bool has_all_ends = true;
    const char *family = NULL;
    json_t *value = NULL;

    json_object_foreach(json_at(peer, "neighborCapabilities.multiprotocolExtensions"), family,
                        value)
        if (json_bool_at(value, "advertisedAndReceived", false))
            has_all_ends &= json_is_true(json_object_get(ends, family));
    if (has_all_ends && json_object_size(ends))
        return true;
    return !must_send_end && json_int_at(peer, "bgpTimerUpMsec", 0) >= UPDATE_TIME;
}

/* While bgpd defers best-path selection, it installs nothing that it has learned. */
static bool defers_selection(const json_t *peer)
{
    const char *family = NULL;
    json_t *value = NULL;

    json_object_foreach(json_at(peer, "gracefulRestartInfo"), family, value)
        if (json_int_at(value, "timers.selectionDeferralTimerRemaining", 0) > 0)
            return true;
    return false;
}

static bool is_directly_connected(const json_t *peer)
{
    return json_bool_at(peer, "nbrExternalLink", false) &&
           json_int_at(peer, "externalBgpNbrMaxHopsAway", 1) <= 1;
}

/* Returns what we are waiting for from the peer, or NULL. */
static const char *judge(const char *name, const json_t *peer, struct expected *expected)
{
    bool is_up = strcmp(json_string_at(peer, "bgpState", ""), "Established") == 0;

    if (is_up && !has_sent_all(peer))
        return "End-of-RIB from";
    if (defers_selection(peer))
        return "the end of selection deferral for";
    if (!is_up && !json_bool_at(peer, "adminShutDown", false) &&
        !json_int_at(peer, "connectionsEstablished", 0))
        return is_directly_connected(peer) ? NULL : "a session with";
    expected_peer_is_done(expected, name);
    expected_peer_is_done(expected, json_string_at(peer, "hostForeign", name));
    return NULL;
}

bool bgp_peers_are_done(const char *answer, struct expected *expected, struct problem *waiting_for)
{
    json_t *vrfs = json_loads(answer, 0, NULL);
    bool are_done = json_is_object(vrfs);
    const char *vrf = NULL;
    const char *name = NULL;
    json_t *peers = NULL;
    json_t *peer = NULL;

    if (!are_done)
        problem_set(waiting_for, 0, "an answer from bgpd that is JSON");
    json_object_foreach(vrfs, vrf, peers) {
        json_object_foreach(peers, name, peer) {
            const char *what = json_at(peer, "bgpState") ? judge(name, peer, expected) : NULL;

            if (what && are_done)
                problem_set(waiting_for, 0, "%s BGP peer %.64s in VRF %.32s", what, name, vrf);
            are_done &= !what;
        }
    }
    json_decref(vrfs);
    return are_done;
}
