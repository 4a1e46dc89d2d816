noinst_LIBRARIES += wr/libsaved.a
wr_libsaved_a_SOURCES = \
	wr/checkpoint.c wr/checkpoint.h \
	wr/checksum.c wr/checksum.h \
	wr/heartbeat.c wr/heartbeat.h \
	wr/history.c wr/history.h \
	wr/invocation.c wr/invocation.h \
	wr/memfile.c wr/memfile.h \
	wr/sonic_files.c wr/sonic_files.h

noinst_LIBRARIES += wr/librestart.a
wr_librestart_a_SOURCES = \
	wr/reconcile.c wr/reconcile.h \
	wr/restart.c wr/restart.h
