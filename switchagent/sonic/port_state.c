/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/port_state.h"

#include "sonicdb/entries.h"
#include "switchagent/sonic/wanted.h"

static const char *up_or_down(bool is_up)
{
    return is_up ? "up" : "down";
}

static void publish_oper_status(struct port_state *state, const char *name,
                                const struct netdev *port, struct sonicdb_batch *batch)
{
    struct fields entry = {0};

    fields_set(&entry, "oper_status", up_or_down(port && port->lower_up));
    if (sonicdb_entries_set(&state->in_appl_db, name, &entry))
        sonicdb_batch_amend(batch, SONICDB_PORT_TABLE, name, &entry);
    fields_clear(&entry);
}

static void publish_host_interface(struct port_state *state, const struct netdev *dev,
                                   struct sonicdb_batch *batch)
{
    struct fields entry = {0};

    fields_set(&entry, "state", "ok");
    fields_set(&entry, "admin_status", up_or_down(dev->admin_up));
    fields_set(&entry, "netdev_oper_status", up_or_down(dev->lower_up));
    fields_set_number(&entry, "mtu", dev->mtu);
    if (sonicdb_entries_set(&state->in_state_db, dev->name, &entry))
        sonicdb_batch_set(batch, SONICDB_PORT_TABLE, dev->name, &entry);
    fields_clear(&entry);
}

void port_state_publish(struct port_state *state, const struct tables *tables,
                        const struct devices *devices, struct sonicdb_batch *appl_batch,
                        struct sonicdb_batch *state_batch)
{
    const struct link_table *chip = devices_chip_view(devices)->links;
    const struct link_table *host = devices_host_view(devices)->links;
    bool has_portsyncd = tables_have_daemon(tables, "portsyncd");

    FOR_EACH_KEY(each, tables_get(tables, APPL_PORTS)) {
        const struct netdev *dev = link_table_by_name(host, each.key);

        if (!wanted_is_port(each.key))
            continue;
        publish_oper_status(state, each.key, link_table_by_name(chip, each.key), appl_batch);
        if (dev && !has_portsyncd)
            publish_host_interface(state, dev, state_batch);
    }
    FOR_EACH_KEY(each, &state->in_state_db)
        if (!has_portsyncd && !link_table_by_name(host, each.key)) {
            sonicdb_batch_delete(state_batch, SONICDB_PORT_TABLE, each.key);
            sonicdb_entries_set(&state->in_state_db, each.key, NULL);
        }
}

void port_state_repeat(struct port_state *state, const char *name)
{
    sonicdb_entries_set(&state->in_appl_db, name, NULL);
}

void port_state_clear(struct port_state *state)
{
    sonicdb_entries_clear(&state->in_appl_db);
    sonicdb_entries_clear(&state->in_state_db);
}
