/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns a batch into commands. Private to sonicdb/. */
#ifndef SONICDB_WRITER_H
#define SONICDB_WRITER_H

#include "sonicdb/batch.h"
#include "sonicdb/resp.h"

/* With `produces`, by the producer protocol, which is for APPL_DB only. Otherwise directly. */
void sonicdb_writer_encode(const struct sonicdb_layout *layout, enum sonicdb_id id, bool produces,
                           const struct sonicdb_batch *batch, struct resp *pipeline);

#endif
