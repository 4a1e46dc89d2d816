bin_PROGRAMS += bin/neighsyncd
bin_neighsyncd_SOURCES = \
	neighsyncd/filter.c neighsyncd/filter.h \
	neighsyncd/interfaces.c neighsyncd/interfaces.h \
	neighsyncd/main.c \
	neighsyncd/pace.c neighsyncd/pace.h \
	neighsyncd/prober.c neighsyncd/prober.h \
	neighsyncd/restore.c neighsyncd/restore.h \
	neighsyncd/settings.c neighsyncd/settings.h \
	neighsyncd/solicit.c neighsyncd/solicit.h \
	neighsyncd/sync.c neighsyncd/sync.h \
	neighsyncd/table.c neighsyncd/table.h
bin_neighsyncd_LDADD = sonicdb/libsonicdb.a wr/librestart.a kernel/libkernel.a util/libutil.a \
	$(SONICDB_LIBS) $(LIBNL_LIBS)
dist_man_MANS += man/neighsyncd.8
