bin_PROGRAMS += bin/tlm_teamd
bin_tlm_teamd_SOURCES = \
	tlm_teamd/collector.c tlm_teamd/collector.h \
	tlm_teamd/items.c tlm_teamd/items.h \
	tlm_teamd/main.c
bin_tlm_teamd_LDADD = sonicdb/libsonicdb.a util/libutil.a \
	$(SONICDB_LIBS)
dist_man_MANS += man/tlm_teamd.8
