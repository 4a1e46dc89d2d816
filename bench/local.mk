noinst_PROGRAMS += bench/partner
bench_partner_LDADD = $(LACP_LIBS) util/libutil.a

noinst_PROGRAMS += bench/reconciler
bench_reconciler_LDADD = wr/librestart.a util/libutil.a $(SONICDB_LIBS)
