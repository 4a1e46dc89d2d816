# All but main(), so that tests and fuzzers can link it too.
noinst_LIBRARIES += teamd/libteamd.a
teamd_libteamd_a_SOURCES = \
	teamd/background.c teamd/background.h \
	teamd/config/config.c teamd/config/config.h \
	teamd/config/schema.c teamd/config/schema.h \
	teamd/config/settings.c teamd/config/settings.h \
	teamd/config/suggest.c teamd/config/suggest.h \
	teamd/config/value.c teamd/config/value.h \
	teamd/control/bus.c teamd/control/bus.h \
	teamd/control/methods.c teamd/control/methods.h \
	teamd/control/socket.c teamd/control/socket.h \
	teamd/control/state.c teamd/control/state.h \
	teamd/daemon.c teamd/daemon.h \
	teamd/device.c teamd/device.h \
	teamd/early.c teamd/early.h \
	teamd/kill_check.c teamd/kill_check.h \
	teamd/members.c teamd/members.h \
	teamd/options.c teamd/options.h \
	teamd/port_addresses.c teamd/port_addresses.h \
	teamd/process.c teamd/process.h \
	teamd/restart/records.c teamd/restart/records.h \
	teamd/restart/restore.c teamd/restart/restore.h \
	teamd/restart/saver.c teamd/restart/saver.h
TEAMD_LIBS = teamd/libteamd.a runners/librunners.a $(LACP_LIBS) kernel/libkernel.a util/libutil.a \
	$(JANSSON_LIBS) $(LIBNL_LIBS) $(LIBEV_LIBS) -lpthread -ldl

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
	examples/switchagent.json \
	examples/teamd-alerts.yml
