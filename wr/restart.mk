noinst_LIBRARIES += wr/librestart.a
wr_librestart_a_SOURCES = \
	wr/reconcile.c wr/reconcile.h \
	wr/restart.c wr/restart.h
