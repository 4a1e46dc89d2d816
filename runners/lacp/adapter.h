/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The LACP runner's adapter: what joins the pure core to the kernel, the configuration and the
 * checkpoint. Private to runners/lacp/. */
#ifndef RUNNERS_LACP_ADAPTER_H
#define RUNNERS_LACP_ADAPTER_H

#include "runners/lacp/saved.h"
#include "runners/runner.h"
#include "wr/teamd/spoken.h"

enum {
    IDENTITY_TEXT_SIZE = 256
};

struct lag_identity {
    struct lacp_system_id in_use;
    struct lacp_system_id configured; /* As last seen: `sys_prio`, and the device's address. */
    json_t *priority_setting;
    bool keeps_address; /* The device was taken over, and so `hwaddr` was not applied. */
};

struct member_identity {
    struct lacp_port_values in_use;
    struct lacp_port_values configured; /* As last seen. */
    json_t *settings;
    bool awaits_settings; /* It was inherited, and nobody has configured it yet. */
};

struct lacp_adapter {
    struct lacp_lag *core;
    struct lag_identity identity;
    bool owns_carrier;
    msec_t carrier_since;

    /* Saved members that are yet to be restored, and what is known of the time in between. */
    struct lacp_saved saved;
    struct lacp_absence absence;
    msec_t likely_silent_since;
    bool takeover;
    bool counts_carrier_changes; /* Saved counts of carrier changes can be compared with today's. */
    msec_t ignore_admin_until;
};

struct lacp_member {
    struct lacp_port *core;
    struct member_identity identity;
    uint16_t number;
    enum lacp_forwarding forwarding; /* What is being written to the kernel, or was last. */
    bool drained;
    bool started;     /* The core has been told of its link. */
    bool unconfirmed; /* It forwarded before the restart, and has not heard its partner since. */
    unsigned link_losses;
    msec_t
        link_trusted_at; /* If it was awaited: until then, a loss of link has it awaited again. */
    msec_t awaited_until;
    ev_io slow_protocols;
    ev_io retry_frames;
    ev_io tap;              /* Active only while tagged frames matter. */
    uint16_t accepted_vlan; /* `lacp_vlan`, or 0. */
    uint16_t ignored_vlan;  /* Where LACPDUs arrive while it has no partner, or 0. */
    bool hears_tagged;      /* Since it last had a partner. */
    struct log_limit tag_log;
    struct lacp_snapshot saved; /* As the checkpoint has it. */
};

static inline struct lacp_adapter *adapter_of(const struct lag *lag)
{
    return lag->runner;
}

static inline struct lacp_member *lacp_of(const struct member *member)
{
    return member->runner;
}

/* runner.c */
void adapter_configure(struct lag *lag, msec_t now);
void adapter_follow_link(struct member *member, msec_t now);

/* settings.c: between the configuration and the core's settings. */
struct lacp_settings settings_of_lag(const struct lag *lag);
struct lacp_port_settings settings_of_member(const struct member *member);
uint16_t settings_vlan_of_member(const struct member *member);
uint16_t settings_new_port_number(const struct member *member);

/* identity.c: what we call ourselves. The core hears of a change through adapter_configure(). */
void identity_start(struct lag *lag, const struct runner_start *start);
void identity_stop(struct lag *lag);
void identity_add_member(struct member *member, const struct lacp_saved_member *saved);
void identity_remove_member(struct member *member);
void identity_inherit_system(struct lag *lag, const struct port_id *known);
void identity_inherit_port(struct member *member, const struct port_id *known);
void identity_follow_config(struct lag *lag);
bool identity_move_if_free(struct lag *lag); /* Returns whether anything changed. */
void identity_move_now(struct lag *lag);
void identity_describe(const struct lag *lag, char text[IDENTITY_TEXT_SIZE]);
void identity_save(const struct lag *lag, struct lacp_saved *saved);

/* wire.c: the members' packet sockets. */
int wire_open(struct member *member, struct problem *problem);
void wire_update(struct member *member);
void wire_read_all(struct member *member);
void wire_close(struct member *member);
int wire_send(void *owner, const struct lacp_frame *frame);

/* resume.c: carrying on from saved state, and saving it. */
bool resume_start(struct lag *lag, const struct runner_start *start, msec_t now);
void resume_member_link(struct member *member, bool link_up, msec_t now);
void resume_link_lost(struct member *member, msec_t now);
void resume_learn_identity(struct member *member, const struct lacpdu *pdu, msec_t now);
msec_t resume_update(struct lag *lag, msec_t now);
void resume_note_changes(struct lag *lag);
bool resume_can_restore(const json_t *saved);
bool resume_is_restoring(const struct lag *lag, msec_t now);
json_t *resume_save(const struct lag *lag);
void resume_save_sonic(const struct lag *lag, struct sonic_lag *sonic);

/* outcome.c: whether the partner has noticed the restart, or would notice one now. */
void outcome_note_flap(struct lag *lag, const char *member, const char *cause);
void outcome_judge_silence(struct member *member, const struct lacp_snapshot *saved,
                           const struct spoken *spoken, msec_t now); /* `spoken` may be NULL. */
void outcome_update(struct lag *lag);
msec_t outcome_partner_deadline(const struct lag *lag, bool asked_to_wait);

/* items.c: the state dump and its writable items. */
extern const char *const items_live_settings[];
void items_dump(const struct lag *lag, json_t *state);
void items_dump_member(const struct member *member, json_t *state, msec_t now);
int items_set(struct lag *lag, struct member *member, const char *path, const char *value,
              struct problem *problem);

#endif
