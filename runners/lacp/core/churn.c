/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Churn detection (6.4.17). */
#include "runners/lacp/core/private.h"

#define CHURN_TIME SECONDS(60)

static void detect_churn(struct lacp_port *port, struct churn *churn, bool in_order,
                         enum lacp_counter counter, msec_t now)
{
    if (in_order || port->rx == LACP_RX_DISABLED) {
        *churn = (struct churn){.due = MSEC_NEVER};
    } else if (!churn->watching) {
        *churn = (struct churn){.due = now + CHURN_TIME, .watching = true};
    } else if (now >= churn->due) {
        churn->due = MSEC_NEVER;
        port->counters.value[counter]++;
        log_info("%s: %s out of sync for 60 s", port->name,
                 counter == LACP_ACTOR_CHURN ? "we are" : "partner is");
    }
}

/* A drained port is out of sync on purpose. */
void churn_run(struct lacp_port *port, msec_t now)
{
    bool drained = port->settings.drained;

    detect_churn(port, &port->actor_churn,
                 drained || mux_state_bits(port->mux) & LACP_SYNCHRONIZATION, LACP_ACTOR_CHURN,
                 now);
    detect_churn(port, &port->partner_churn, drained || partner_has(port, LACP_SYNCHRONIZATION),
                 LACP_PARTNER_CHURN, now);
}
