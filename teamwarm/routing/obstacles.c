/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/routing/obstacles.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "teamwarm/routing/health.h"
#include "teamwarm/routing/relaunch.h"

/* A peer keeps our routes for the restart time that we advertised (RFC 4724), but only if our
 * graceful restart mode is "Restart", not "Helper". */
static void judge_peer(struct readiness *readiness, const char *name, const json_t *peer)
{
    const char *capability = json_string_at(peer, "neighborCapabilities.gracefulRestart", "");
    const char *mode = json_string_at(peer, "gracefulRestartInfo.localGrMode", "");
    int64_t seconds = json_int_at(peer, "gracefulRestartInfo.timers.configuredRestartTimer", 0);

    if (strcmp(json_string_at(peer, "bgpState", ""), "Established") != 0)
        return;
    if (strcmp(capability, "advertisedAndReceived") != 0 || !text_starts_with(mode, "Restart"))
        words_add_formatted(&readiness->problems,
                            "BGP peer %s would drop our routes: graceful restart is not in use",
                            name);
    else if (seconds <= readiness->outage / 1000)
        words_add_formatted(&readiness->problems,
                            "BGP peer %s keeps our routes for only %" PRId64 " s", name, seconds);
}

static void judge_bgpd(struct readiness *readiness, const struct program *bgpd)
{
    const char *vrf_name = NULL;
    const char *peer_name = NULL;
    json_t *vrf = NULL;
    json_t *peer = NULL;

    if (bgpd->error)
        words_add_formatted(bgpd->error == -EACCES ? &readiness->notes : &readiness->problems,
                            "bgpd: cannot ask it for its peers: %s", strerror(-bgpd->error));
    json_object_foreach(bgpd->answer, vrf_name, vrf)
        json_object_foreach(vrf, peer_name, peer)
            judge_peer(readiness, peer_name, peer);
}

static void judge_program(struct readiness *readiness, const struct program *program,
                          const struct redis *redis)
{
    const struct health health = health_of(program, redis);

    if (health.fault)
        words_add_formatted(&readiness->problems, "%s: %s", program->name, health.finding.text);
    else if (program->error)
        words_add_formatted(&readiness->notes, "%s: this user may not ask it", program->name);
    if (program_application(program) && !redis->present)
        words_add_formatted(&readiness->problems, "%s: its Redis is not known; give --db-config",
                            program->name);
}

void obstacles_add(struct readiness *readiness, const struct programs *programs,
                   const struct redis *redis)
{
    FOR_EACH_PROGRAM(program, programs) {
        if (health_is_shown(program))
            judge_program(readiness, program, redis);
        else if (program->kind == PROGRAM_BGPD)
            judge_bgpd(readiness, program);
        if (program->is_contained && program->kind != PROGRAM_ORCHAGENT)
            words_add_formatted(&readiness->notes, "%s: runs in a container, and is not stopped",
                                program->name);
        else if (program->pid && !relaunch_is_possible(programs, program))
            words_add_formatted(&readiness->problems,
                                "%s: has left root and has no watchfrr, so a reboot that failed "
                                "could not start it again",
                                program->name);
    }
}
