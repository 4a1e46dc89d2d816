noinst_LIBRARIES += sonicdb/libsonicdb.a
sonicdb_libsonicdb_a_SOURCES = \
	sonicdb/batch.c sonicdb/batch.h \
	sonicdb/blocking.c sonicdb/blocking.h \
	sonicdb/client.c sonicdb/client.h sonicdb/client_private.h \
	sonicdb/client_flush.c sonicdb/client_start.c sonicdb/client_write.c \
	sonicdb/connection.c sonicdb/connection.h \
	sonicdb/consumer.c sonicdb/consumer.h \
	sonicdb/entries.c sonicdb/entries.h \
	sonicdb/layout.c sonicdb/layout.h \
	sonicdb/reader.c sonicdb/reader.h \
	sonicdb/resp.c sonicdb/resp.h \
	sonicdb/route_entry.c sonicdb/route_entry.h \
	sonicdb/scripts.h \
	sonicdb/warm.c sonicdb/warm.h \
	sonicdb/writer.c sonicdb/writer.h
nodist_sonicdb_libsonicdb_a_SOURCES = sonicdb/scripts.c

# For the programs that use it.
SONICDB_LIBS = $(HIREDIS_LIBS) $(JANSSON_LIBS) $(JUDY_LIBS) $(LIBEV_LIBS)

LUA_FILES = sonicdb/lua/count_start.lua sonicdb/lua/pop.lua sonicdb/lua/read_produced.lua \
	sonicdb/lua/write.lua
EXTRA_DIST += $(LUA_FILES)
CLEANFILES += sonicdb/scripts.c

# Each script becomes a string. Its comment lines become empty, so Redis's line numbers stay right.
sonicdb/scripts.c: $(LUA_FILES)
	$(AM_V_GEN)$(MKDIR_P) sonicdb && { \
		echo '#include "sonicdb/scripts.h"'; \
		for script in $(LUA_FILES); do \
			echo "const char sonicdb_script_$$(basename $$script .lua)[] ="; \
			sed 's/^ *--.*//; s/[\\"]/\\&/g; s/.*/    "&\\n"/' "$(srcdir)/$$script"; \
			echo ';'; \
		done; \
	} >$@.new && mv $@.new $@
