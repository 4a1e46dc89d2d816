bin_PROGRAMS += bin/teammgrd
bin_teammgrd_SOURCES = \
	teammgrd/context.h \
	teammgrd/device.c teammgrd/device.h \
	teammgrd/lag.c teammgrd/lag.h \
	teammgrd/main.c \
	teammgrd/manager.c teammgrd/manager.h \
	teammgrd/members.c teammgrd/members.h \
	teammgrd/outbox.c teammgrd/outbox.h \
	teammgrd/process.c teammgrd/process.h \
	teammgrd/roster.c teammgrd/roster.h \
	teammgrd/saved.c teammgrd/saved.h \
	teammgrd/settings.c teammgrd/settings.h \
	teammgrd/turnstile.c teammgrd/turnstile.h
bin_teammgrd_LDADD = sonicdb/libsonicdb.a wr/libsaved.a kernel/libkernel.a util/libutil.a \
	$(HIREDIS_LIBS) $(JANSSON_LIBS) $(LIBNL_LIBS) $(LIBEV_LIBS)
dist_man_MANS += man/teammgrd.8
