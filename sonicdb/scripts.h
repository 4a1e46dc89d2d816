/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Lua scripts of sonicdb/lua/, which the build embeds. Private to sonicdb/. */
#ifndef SONICDB_SCRIPTS_H
#define SONICDB_SCRIPTS_H

extern const char sonicdb_script_count_start[];
extern const char sonicdb_script_pop[];
extern const char sonicdb_script_read_produced[];
extern const char sonicdb_script_write[];

#endif
