/* Turns a batch into commands. Private to sonicdb/. */
#ifndef SONICDB_WRITER_H
#define SONICDB_WRITER_H

#include "sonicdb/batch.h"
#include "sonicdb/resp.h"

/* APPL_DB is written by the producer protocol, and the others directly. */
void sonicdb_writer_encode(const struct sonicdb_layout *layout, enum sonicdb_id id,
                           const struct sonicdb_batch *batch, struct resp *pipeline);

#endif
