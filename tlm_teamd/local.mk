bin_PROGRAMS += bin/tlm_teamd
bin_tlm_teamd_SOURCES = \
	tlm_teamd/collector.c tlm_teamd/collector.h \
	tlm_teamd/fields.c tlm_teamd/fields.h \
	tlm_teamd/main.c
bin_tlm_teamd_LDADD = sonicdb/libsonicdb.a util/libutil.a \
	$(HIREDIS_LIBS) $(JANSSON_LIBS) $(LIBEV_LIBS)
dist_man_MANS += man/tlm_teamd.8
