noinst_LIBRARIES += wr/libsaved.a
wr_libsaved_a_SOURCES = \
	wr/teamd/checkpoint.c wr/teamd/checkpoint.h \
	wr/checksum.c wr/checksum.h \
	wr/teamd/heartbeat.c wr/teamd/heartbeat.h \
	wr/teamd/history.c wr/teamd/history.h \
	wr/teamd/invocation.c wr/teamd/invocation.h \
	wr/teamd/memfile.c wr/teamd/memfile.h \
	wr/teamd/sonic_files.c wr/teamd/sonic_files.h \
	wr/teamd/spoken.c wr/teamd/spoken.h

noinst_LIBRARIES += wr/librestart.a
wr_librestart_a_SOURCES = \
	wr/reconcile.c wr/reconcile.h \
	wr/restart.c wr/restart.h \
	wr/values.c wr/values.h
