# All but main(), so that tests and fuzzers can link it too.
noinst_LIBRARIES += teamd/libteamd.a
teamd_libteamd_a_SOURCES = \
	teamd/bus.c teamd/bus.h \
	teamd/bystanders.c teamd/bystanders.h \
	teamd/config.c teamd/config.h \
	teamd/control.c teamd/control.h \
	teamd/daemon.c teamd/daemon.h \
	teamd/device.c teamd/device.h \
	teamd/encoding.c teamd/encoding.h \
	teamd/members.c teamd/members.h \
	teamd/methods.c teamd/methods.h \
	teamd/options.c teamd/options.h \
	teamd/process.c teamd/process.h \
	teamd/recall.c teamd/recall.h \
	teamd/records.c teamd/records.h \
	teamd/remote.c teamd/remote.h \
	teamd/saver.c teamd/saver.h \
	teamd/schema.c teamd/schema.h \
	teamd/settings.c teamd/settings.h \
	teamd/state.c teamd/state.h \
	teamd/suggest.c teamd/suggest.h \
	teamd/value.c teamd/value.h
TEAMD_LIBS = teamd/libteamd.a runners/librunners.a $(LACP_LIBS) kernel/libkernel.a util/libutil.a \
	$(JANSSON_LIBS) $(LIBDAEMON_LIBS) $(LIBNL_LIBS) $(LIBEV_LIBS) -lpthread -ldl

bin_PROGRAMS += bin/teamd
bin_teamd_SOURCES = teamd/main.c
bin_teamd_LDADD = $(TEAMD_LIBS)
dist_man_MANS += man/teamd.8 man/teamd.conf.5

dbuspolicydir = $(datadir)/dbus-1/system.d
dist_dbuspolicy_DATA = teamd/org.libteam.teamd.conf

examplesdir = $(docdir)/examples
dist_examples_DATA = \
	examples/activebackup-arp.conf \
	examples/activebackup-ipv6.conf \
	examples/activebackup.conf \
	examples/broadcast.conf \
	examples/lacp-fallback.conf \
	examples/lacp.conf \
	examples/loadbalance.conf \
	examples/roundrobin.conf \
	examples/teamd-alerts.yml
