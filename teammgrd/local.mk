bin_PROGRAMS += bin/teammgrd
bin_teammgrd_SOURCES = \
	teammgrd/boot.c teammgrd/boot.h \
	teammgrd/context.h \
	teammgrd/device.c teammgrd/device.h \
	teammgrd/join_limit.c teammgrd/join_limit.h \
	teammgrd/lag_list.c teammgrd/lag_list.h \
	teammgrd/main.c \
	teammgrd/manager.c teammgrd/manager.h \
	teammgrd/members.c teammgrd/members.h \
	teammgrd/membership.c teammgrd/membership.h \
	teammgrd/outbox.c teammgrd/outbox.h \
	teammgrd/portchannel.c teammgrd/portchannel.h \
	teammgrd/process.c teammgrd/process.h \
	teammgrd/saved.c teammgrd/saved.h \
	teammgrd/settings.c teammgrd/settings.h
bin_teammgrd_LDADD = sonicdb/libsonicdb.a runners/librunners.a $(LACP_LIBS) kernel/libkernel.a \
	util/libutil.a $(SONICDB_LIBS) $(LIBNL_LIBS)
dist_man_MANS += man/teammgrd.8
