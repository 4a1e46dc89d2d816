# One non-recursive build. Each folder adds its targets in its own local.mk.

AM_CPPFLAGS = -D_GNU_SOURCE -I$(top_srcdir) -I$(top_builddir) \
	$(JANSSON_CFLAGS) $(LIBNL_CFLAGS) $(HIREDIS_CFLAGS) $(DBUS_CFLAGS) \
	$(SQLITE_CFLAGS) $(ZLIB_CFLAGS)
AM_CFLAGS = -std=c11 -Wall -Wextra -Wshadow -Wformat=2 -Wmissing-prototypes -Wstrict-prototypes \
	-Wvla -Wundef $(EXTRA_CFLAGS)
AM_LDFLAGS = -Wl,--as-needed
ARFLAGS = cr

bin_PROGRAMS =
noinst_LIBRARIES =
noinst_PROGRAMS =
dist_man_MANS =
dist_doc_DATA = \
	docs/architecture.md docs/chip.md docs/compatibility.md docs/ethertype-6300.md \
	docs/glossary.md docs/install.md docs/lacp.md docs/recipes.md docs/trust.md \
	docs/operations.md docs/performance.md docs/performance.svg docs/routing.md docs/sonic.md \
	docs/switchagent.md docs/warm-restart.md
CLEANFILES =
EXTRA_DIST = LICENSE

include util/local.mk
include kernel/local.mk
include kernel/routing.mk
include sonicdb/local.mk
include wr/local.mk
include ethertype6300/local.mk
include runners/local.mk
include fib/local.mk
include teamd/local.mk
include teammgrd/local.mk
include teamsyncd/local.mk
include teamwarm/local.mk
include tlm_teamd/local.mk
include neighsyncd/local.mk
include fpmsyncd/local.mk
include switchagent/interfaces/local.mk
include switchagent/chip/local.mk
include switchagent/sonic/local.mk
include switchagent/local.mk
include switchctl/local.mk
include systemd/local.mk
include tests/unit/local.mk
include tests/tools/local.mk
include tests/fuzz/local.mk
include bench/local.mk
include dist.mk
