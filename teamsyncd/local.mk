bin_PROGRAMS += bin/teamsyncd
bin_teamsyncd_SOURCES = \
	teamsyncd/arrivals.c teamsyncd/arrivals.h \
	teamsyncd/main.c \
	teamsyncd/probe.c teamsyncd/probe.h \
	teamsyncd/sync.c teamsyncd/sync.h \
	teamsyncd/tables.c teamsyncd/tables.h \
	teamsyncd/teams.c teamsyncd/teams.h
bin_teamsyncd_LDADD = sonicdb/libsonicdb.a wr/librestart.a kernel/libkernel.a util/libutil.a \
	$(SONICDB_LIBS) $(LIBNL_LIBS)
dist_man_MANS += man/teamsyncd.8
