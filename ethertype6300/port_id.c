/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "ethertype6300/port_id.h"

bool port_id_equal(const struct port_id *a, const struct port_id *b)
{
    return a->system_priority == b->system_priority && mac_equal(&a->system, &b->system) &&
           a->key == b->key && a->port_priority == b->port_priority && a->port == b->port;
}

struct port_id port_id_read(struct reader *reader)
{
    struct port_id id = {0};

    id.system_priority = read_be16(reader);
    read_bytes(reader, id.system.bytes, MAC_SIZE);
    id.key = read_be16(reader);
    id.port_priority = read_be16(reader);
    id.port = read_be16(reader);
    return id;
}

void port_id_write(struct writer *writer, const struct port_id *id)
{
    write_be16(writer, id->system_priority);
    write_bytes(writer, id->system.bytes, MAC_SIZE);
    write_be16(writer, id->key);
    write_be16(writer, id->port_priority);
    write_be16(writer, id->port);
}
