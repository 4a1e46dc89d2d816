# CMocka tests. Each is one file. They are the only programs that take the default LDADD.
if HAVE_TEST_LIBRARIES
check_PROGRAMS = \
	tests/unit/test_balancer \
	tests/unit/test_checkpoint \
	tests/unit/test_containers \
	tests/unit/test_fib_plan \
	tests/unit/test_fib_text \
	tests/unit/test_interface_config \
	tests/unit/test_lacp_codec \
	tests/unit/test_lacp_machines \
	tests/unit/test_lacp_replay \
	tests/unit/test_lacp_restart \
	tests/unit/test_lacp_saved \
	tests/unit/test_lacp_selection \
	tests/unit/test_lacp_simulation \
	tests/unit/test_netdev \
	tests/unit/test_reconcile \
	tests/unit/test_reply_queue \
	tests/unit/test_retry \
	tests/unit/test_sonic_files \
	tests/unit/test_sonic_settings \
	tests/unit/test_util
check_LIBRARIES = tests/unit/libhelpers.a
endif
TESTS = $(check_PROGRAMS)
AM_TESTS_ENVIRONMENT = SOURCE_TREE=$(abs_top_srcdir); export SOURCE_TREE;

LDADD = tests/unit/libhelpers.a runners/librunners.a $(LACP_LIBS) wr/librestart.a \
	sonicdb/libsonicdb.a util/libutil.a $(SONICDB_LIBS) $(CHECK_LIBS)

tests_unit_libhelpers_a_SOURCES = \
	tests/unit/captures.c tests/unit/captures.h \
	tests/unit/lacp_fixture.h \
	tests/unit/lacp_net.c tests/unit/lacp_net.h \
	tests/unit/scratch.h \
	tests/unit/unit.h

tests_unit_test_fib_plan_SOURCES = tests/unit/test_fib_plan.c tests/unit/model_kernel.c \
	tests/unit/model_kernel.h
tests_unit_test_fib_plan_LDADD = $(FIB_LIBS) $(CHECK_LIBS)
tests_unit_test_fib_text_LDADD = $(FIB_LIBS) $(CHECK_LIBS)
tests_unit_test_interface_config_LDADD = switchagent/interfaces/libinterfaces.a $(LDADD)
tests_unit_test_netdev_LDADD = kernel/libkernel.a $(LDADD) $(LIBNL_LIBS)
tests_unit_test_netdev_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=netlink_request
tests_unit_test_reply_queue_LDADD = $(FPMSYNCD_LIBS) $(CHECK_LIBS)
tests_unit_test_sonic_settings_SOURCES = tests/unit/test_sonic_settings.c teammgrd/settings.c
