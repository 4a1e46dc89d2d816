noinst_PROGRAMS += bench/partner
bench_partner_LDADD = $(LACP_LIBS) util/libutil.a
