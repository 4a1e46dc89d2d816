# All but main(), so that the fuzzers can link it too.
noinst_LIBRARIES += switchagent/libswitchagent.a
switchagent_libswitchagent_a_SOURCES = \
	switchagent/agent.c switchagent/agent.h \
	switchagent/clients.c switchagent/clients.h \
	switchagent/config.c switchagent/config.h \
	switchagent/datapath.c switchagent/datapath.h \
	switchagent/jobs.c switchagent/jobs.h \
	switchagent/listener.c switchagent/listener.h \
	switchagent/requests/change.c \
	switchagent/requests/header.c switchagent/requests/header.h \
	switchagent/requests/reply.c switchagent/requests/reply.h \
	switchagent/requests/requests.c switchagent/requests/requests.h \
	switchagent/requests/show.c \
	switchagent/saved.c switchagent/saved.h \
	switchagent/server.c switchagent/server.h \
	switchagent/store.c switchagent/store.h
SWITCHAGENT_LIBS = switchagent/libswitchagent.a switchagent/sonic/libsonic.a \
	switchagent/chip/libchip.a switchagent/interfaces/libinterfaces.a runners/librunners.a \
	sonicdb/libsonicdb.a wr/librestart.a kernel/librouting.a $(FIB_LIBS) $(SQLITE_LIBS) \
	$(ZLIB_LIBS) $(SONICDB_LIBS)

bin_PROGRAMS += bin/switchagent
bin_switchagent_SOURCES = switchagent/main.c
bin_switchagent_LDADD = $(SWITCHAGENT_LIBS)
dist_man_MANS += man/switchagent.8
