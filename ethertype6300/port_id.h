/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The five fields that name one end of a link, in LACPDUs and in retry-count frames alike. */
#ifndef ETHERTYPE6300_PORT_ID_H
#define ETHERTYPE6300_PORT_ID_H

#include "util/cursor.h"
#include "util/hwaddr.h"

/* The destination of both kinds of frame. */
#define SLOW_PROTOCOLS_GROUP ((struct mac){{0x01, 0x80, 0xc2, 0x00, 0x00, 0x02}})

struct port_id {
    uint16_t system_priority;
    struct mac system;
    uint16_t key;
    uint16_t port_priority;
    uint16_t port;
};

bool port_id_equal(const struct port_id *a, const struct port_id *b);
struct port_id port_id_read(struct reader *reader);
void port_id_write(struct writer *writer, const struct port_id *id);

#endif
