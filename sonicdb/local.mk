noinst_LIBRARIES += sonicdb/libsonicdb.a
sonicdb_libsonicdb_a_SOURCES = \
	sonicdb/batch.c sonicdb/batch.h \
	sonicdb/blocking.c sonicdb/blocking.h \
	sonicdb/client.c sonicdb/client.h \
	sonicdb/command.c sonicdb/command.h \
	sonicdb/connection.c sonicdb/connection.h \
	sonicdb/layout.c sonicdb/layout.h \
	sonicdb/program.c sonicdb/program.h \
	sonicdb/warm.c sonicdb/warm.h
