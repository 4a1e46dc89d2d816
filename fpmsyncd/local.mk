# All but main(), so that the fuzzer can link it too.
noinst_LIBRARIES += fpmsyncd/libfpmsyncd.a
fpmsyncd_libfpmsyncd_a_SOURCES = \
	fpmsyncd/bgp_peers.c fpmsyncd/bgp_peers.h \
	fpmsyncd/convergence.c fpmsyncd/convergence.h \
	fpmsyncd/databases.c fpmsyncd/databases.h \
	fpmsyncd/expected.c fpmsyncd/expected.h \
	fpmsyncd/feed.c fpmsyncd/feed.h \
	fpmsyncd/forwarding.c fpmsyncd/forwarding.h \
	fpmsyncd/frame.c fpmsyncd/frame.h \
	fpmsyncd/groups.c fpmsyncd/groups.h \
	fpmsyncd/objects.c fpmsyncd/objects.h \
	fpmsyncd/render.c fpmsyncd/render.h \
	fpmsyncd/reply_queue.c fpmsyncd/reply_queue.h \
	fpmsyncd/rib.c fpmsyncd/rib.h \
	fpmsyncd/status.c fpmsyncd/status.h \
	fpmsyncd/sync.c fpmsyncd/sync.h \
	fpmsyncd/tables.c fpmsyncd/tables.h \
	fpmsyncd/vrfs.c fpmsyncd/vrfs.h \
	fpmsyncd/vty.c fpmsyncd/vty.h
FPMSYNCD_LIBS = fpmsyncd/libfpmsyncd.a sonicdb/libsonicdb.a wr/librestart.a kernel/libkernel.a \
	util/libutil.a $(SONICDB_LIBS) $(LIBNL_LIBS)

bin_PROGRAMS += bin/fpmsyncd
bin_fpmsyncd_SOURCES = fpmsyncd/main.c
bin_fpmsyncd_LDADD = $(FPMSYNCD_LIBS)
dist_man_MANS += man/fpmsyncd.8
