/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The receive machine (6.4.12), and what frames do to the partner's retry count. */
#include <string.h>

#include "runners/lacp/core/private.h"

/* The bits that the partner must have right, or be told again. The standard leaves out Collecting
 * and Distributing, which makes one lost LACPDU cost a whole slow period. */
#define REPORTED_BITS (0xff & ~(LACP_DEFAULTED | LACP_EXPIRED))

const char *lacp_rx_name(enum lacp_rx rx)
{
    static const char *const names[] = {
        [LACP_RX_DISABLED] = "disabled",
        [LACP_RX_EXPIRED] = "expired",
        [LACP_RX_DEFAULTED] = "defaulted",
        [LACP_RX_CURRENT] = "current",
    };

    return names[rx];
}

msec_t rx_timeout(const struct lacp_port *port)
{
    return retry_timeout(retry_count(&port->wait), own_period(port->lag));
}

void rx_log_count(const struct lacp_port *port, unsigned before, const char *cause)
{
    unsigned count = retry_count(&port->wait);

    if (count != before)
        log_info("%s: partner retry count %u -> %u (%s)", port->name, before, count, cause);
}

static void reset_wait(struct lacp_port *port, const char *cause)
{
    unsigned before = retry_count(&port->wait);

    port->wait = RETRY_WAIT_DEFAULT;
    port->probed_at = LONG_AGO;
    rx_log_count(port, before, cause);
}

/* recordDefault. With the Timeout bit, we look for a partner every second. */
static void forget_partner(struct lacp_port *port, const char *reason, msec_t now)
{
    port->has_partner = port->partner_is_coupled = false;
    port->partner = (struct lacp_info){.state = LACP_TIMEOUT};
    mux_enter(port, LACP_MUX_DETACHED, reason, now);
}

void rx_enter(struct lacp_port *port, enum lacp_rx state, const char *reason, msec_t now)
{
    if (state != port->rx)
        log_info("%s: receive %s -> %s (%s)", port->name, lacp_rx_name(port->rx),
                 lacp_rx_name(state), reason);
    port->rx = state;
    port->on_probation = port->is_stale = false;
    port->urges_until = MSEC_NEVER;
    if (state != LACP_RX_CURRENT) {
        port->unheard_since_restore = false;
        reset_wait(port, reason);
    }

    switch (state) {
    case LACP_RX_CURRENT:
        port->current_while = now + rx_timeout(port);
        break;
    case LACP_RX_EXPIRED:
        port->partner.state &= (uint8_t)~LACP_SYNCHRONIZATION;
        port->partner.state |= LACP_TIMEOUT;
        port->current_while = now + SHORT_TIMEOUT;
        port->ntt = true;
        break;
    case LACP_RX_DISABLED: /* Keeps no partner, so there is no port_moved to detect. */
    case LACP_RX_DEFAULTED:
        port->current_while = MSEC_NEVER;
        forget_partner(port, reason, now);
        break;
    }
}

void rx_follow_link(struct lacp_port *port, const char *reason, msec_t now)
{
    bool enabled = port->link_up && port->lag->admin_up;

    if (enabled != (port->rx != LACP_RX_DISABLED))
        rx_enter(port, enabled ? LACP_RX_EXPIRED : LACP_RX_DISABLED, reason, now);
}

void rx_run_timer(struct lacp_port *port, msec_t now)
{
    if (now >= port->urges_until)
        port->urges_until = MSEC_NEVER;
    if (now < port->current_while)
        return;
    if (port->rx == LACP_RX_CURRENT) {
        port->counters.value[LACP_TIMES_EXPIRED]++;
        rx_enter(port, LACP_RX_EXPIRED,
                 port->on_probation ? "no answer after the restart" : "timeout", now);
    } else {
        port->counters.value[LACP_TIMES_DEFAULTED]++;
        rx_enter(port, LACP_RX_DEFAULTED, "no partner", now);
    }
}

static bool same_end(const struct lacp_info *a, const struct lacp_info *b)
{
    return port_id_equal(&a->id, &b->id) && !((a->state ^ b->state) & LACP_AGGREGATION);
}

/* recordPDU, for port->heard. The partner's Synchronization counts only if it is in sync with us as
 * we are, and someone is keeping the link alive. */
void rx_record_partner(struct lacp_port *port)
{
    const struct lacpdu *pdu = &port->heard;
    const struct lacp_info actor = actor_info(port);
    bool matched = same_end(&pdu->partner, &actor) || !(pdu->actor.state & LACP_AGGREGATION);
    bool maintained = (pdu->actor.state | (actor.state & pdu->partner.state)) & LACP_ACTIVITY;

    port->has_partner = true;
    port->partner = pdu->actor;
    if (!matched || !maintained)
        port->partner.state &= (uint8_t)~LACP_SYNCHRONIZATION;
}

/* Version 1 is never answered for being version 1: two ends that echo each other's version bounce
 * for ever once their frames cross. It only makes us doubt that the partner still speaks 0xf1. */
static void follow_version(struct lacp_port *port, const struct lacpdu *pdu, msec_t now)
{
    const struct lacp_lag *lag = port->lag;
    unsigned before = retry_count(&port->wait);
    bool spoke_f1 = port->wait.speaks_f1;

    if (pdu->version != LACP_VERSION_F1 || !lag->settings.f1_enabled) {
        bool early = port->heard_at != MSEC_NEVER && now - port->heard_at < own_period(lag) / 2;

        retry_on_plain(&port->wait, early, now);
        port->probe_due |= spoke_f1;
        rx_log_count(port, before, "lapsed");
        return;
    }
    retry_on_f1(&port->wait, pdu->actor_count, now);
    rx_log_count(port, before, "version 0xf1 LACPDU");

    bool is_probe = !spoke_f1 && !port->sent_was_probe;
    port->answer_due |= is_probe;
    if (pdu->partner_count != lag->retry_count ||
        (tx_wants_f1(port) ? is_probe || port->sent.partner_count != pdu->actor_count
                           : port->sent.version == LACP_VERSION_F1))
        port->ntt = true;
}

static void receive_lacpdu(struct lacp_port *port, const struct lacp_frame *frame, msec_t now)
{
    const struct lacpdu *pdu = &frame->lacpdu;

    port->counters.value[LACP_LACPDUS_RECEIVED]++;
    if (port->has_partner && !same_end(&pdu->actor, &port->partner)) { /* update_Selected */
        mux_enter(port, LACP_MUX_DETACHED, "partner changed", now);
        reset_wait(port, "partner changed");
        port->partner_is_coupled = false;
    }
    if (pdu->actor.state & LACP_DISTRIBUTING && !(pdu->partner.state & LACP_COLLECTING))
        port->partner_is_coupled = true;
    if (pdu->actor.state & LACP_TIMEOUT && !partner_has(port, LACP_TIMEOUT))
        port->ntt = true;
    /* If the partner was away when we came back, it has missed our request to wait less. */
    if (port->unheard_since_restore && port->wait.knows_6300)
        port->release_due = true;
    port->unheard_since_restore = false;
    follow_version(port, pdu, now);

    port->heard = *pdu;
    port->heard_from = frame->source;
    port->heard_at = now;
    rx_record_partner(port);
    rx_enter(port, LACP_RX_CURRENT, "LACPDU received", now);

    const struct lacp_info actor = actor_info(port); /* update_NTT */
    if (!port_id_equal(&pdu->partner.id, &actor.id) ||
        (pdu->partner.state ^ actor.state) & REPORTED_BITS)
        port->ntt = true;
}

static void reject(struct lacp_port *port, const struct lacp_frame *frame, enum lacp_counter reason,
                   msec_t now)
{
    port->counters.value[reason]++;
    /* Other protocols, and other people's LACP in their VLANs, are nobody's fault. */
    if (reason != LACP_REJECTED_OTHER_PROTOCOL && reason != LACP_REJECTED_DISABLED &&
        reason != LACP_REJECTED_TAGGED)
        log_limited(&port->reject_log, now, "%s: dropped a %s frame from %s: %s", port->name,
                    reason >= LACP_RETRY_TRUNCATED ? "retry-count" : "slow protocols",
                    mac_format(&frame->source).text, strrchr(lacp_counter_name(reason), '.') + 1);
}

static void receive_retry(struct lacp_port *port, const struct lacp_frame *frame, msec_t now)
{
    const struct lacp_info actor = actor_info(port);
    enum retry_verdict verdict =
        retry_check(&frame->retry, &actor.id, &port->partner.id, port->rx == LACP_RX_CURRENT);
    unsigned before = retry_count(&port->wait);

    if (verdict != RETRY_ACCEPTED) {
        reject(port, frame, lacp_retry_counter(verdict), now);
        return;
    }
    /* A partner that is back cannot tell whether we left meanwhile. Show it that we did not. */
    if (port->wait.requested > RETRY_DEFAULT_COUNT && frame->retry.count == RETRY_DEFAULT_COUNT)
        port->ntt = true;
    port->counters.value[LACP_RETRY_FRAMES_RECEIVED]++;
    retry_on_request(&port->wait, frame->retry.count, now);
    rx_log_count(port, before, "0x6300 request");
    port->current_while = now + rx_timeout(port);
}

/* Returns whether it did more than put the timeout off. */
static bool receive_and_compare(struct lacp_port *port, const struct lacp_frame *frame, msec_t now)
{
    const msec_t timeout = port->current_while;
    const unsigned count = retry_count(&port->wait);
    const uint8_t partner_state = port->partner.state;
    bool is_repeat = port->rx == LACP_RX_CURRENT && !port->unheard_since_restore &&
                     lacpdu_equal(&frame->lacpdu, &port->heard);

    receive_lacpdu(port, frame, now);
    return !is_repeat || port->ntt || port->current_while < timeout ||
           retry_count(&port->wait) != count || port->partner.state != partner_state;
}

bool lacp_receive(struct lacp_port *port, const struct lacp_frame *frame, msec_t now)
{
    if (frame->kind == LACP_FRAME_REJECTED) {
        reject(port, frame, frame->reason, now);
    } else if (frame->kind == LACP_FRAME_RETRY) {
        receive_retry(port, frame, now);
        return true;
    } else if (port->rx == LACP_RX_DISABLED) {
        reject(port, frame, LACP_REJECTED_DISABLED, now);
    } else if (frame->kind == LACP_FRAME_LACPDU) {
        return receive_and_compare(port, frame, now);
    } else if (frame->kind == LACP_FRAME_MARKER) {
        port->counters.value[LACP_MARKERS_RECEIVED]++;
        tx_marker_response(port, &frame->marker, now);
    } else { /* We send no markers, so a response is not for us. */
        reject(port, frame, LACP_REJECTED_OTHER_PROTOCOL, now);
    }
    return false;
}
