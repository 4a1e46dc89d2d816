# The pure part of LACP, which tests and fuzzers link without the kernel.
noinst_LIBRARIES += runners/liblacp.a
runners_liblacp_a_SOURCES = \
	runners/lacp/core/churn.c \
	runners/lacp/core/counters.c runners/lacp/core/counters.h \
	runners/lacp/core/frame.c runners/lacp/core/frame.h \
	runners/lacp/core/lacp.c runners/lacp/core/lacp.h runners/lacp/core/private.h \
	runners/lacp/core/mux.c \
	runners/lacp/core/receive.c \
	runners/lacp/core/restart.c runners/lacp/core/restart.h \
	runners/lacp/core/select.c \
	runners/lacp/core/standby.c \
	runners/lacp/core/transmit.c \
	runners/lacp/saved.c runners/lacp/saved.h
LACP_LIBS = runners/liblacp.a ethertype6300/libretry.a wr/libsaved.a

noinst_LIBRARIES += runners/librunners.a
runners_librunners_a_SOURCES = \
	runners/activebackup.c runners/activebackup.h \
	runners/balance.c runners/balance.h \
	runners/balancer.c runners/balancer.h \
	runners/lacp/adapter.h runners/lacp/policy.h \
	runners/lacp/boot/rebuild.c runners/lacp/boot/rebuild.h \
	runners/lacp/boot/roster.c runners/lacp/boot/roster.h \
	runners/lacp/boot/standin.c runners/lacp/boot/standin.h \
	runners/lacp/identity.c \
	runners/lacp/items.c \
	runners/lacp/outcome.c \
	runners/lacp/resume.c \
	runners/lacp/runner.c \
	runners/lacp/settings.c \
	runners/lacp/wire.c \
	runners/lag.c runners/lag.h \
	runners/loadbalance.c \
	runners/runner.c runners/runner.h \
	runners/tx_hash.c runners/tx_hash.h \
	runners/watch/arp_ping.c \
	runners/watch/ethtool.c runners/watch/watch.h \
	runners/watch/host.c runners/watch/host.h \
	runners/watch/nsna_ping.c \
	runners/watch/ping.c runners/watch/ping.h \
	runners/watch/watches.c runners/watch/watches.h
