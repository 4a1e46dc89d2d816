# The LACP core and its codec.
check_LIBRARIES = tests/unit/liblacptest.a
tests_unit_liblacptest_a_SOURCES = \
	tests/unit/captures.c tests/unit/captures.h \
	tests/unit/lacp_fixture.h \
	tests/unit/lacp_net.c tests/unit/lacp_net.h
LACP_TEST_LIBS = tests/unit/liblacptest.a $(LACP_LIBS) $(UNIT_LIBS)

UNIT_TESTS += \
	tests/unit/test_lacp_codec \
	tests/unit/test_lacp_machines \
	tests/unit/test_lacp_replay \
	tests/unit/test_lacp_restart \
	tests/unit/test_lacp_selection \
	tests/unit/test_lacp_simulation
tests_unit_test_lacp_codec_LDADD = $(LACP_TEST_LIBS)
tests_unit_test_lacp_machines_LDADD = $(LACP_TEST_LIBS)
tests_unit_test_lacp_replay_LDADD = $(LACP_TEST_LIBS)
tests_unit_test_lacp_restart_LDADD = $(LACP_TEST_LIBS)
tests_unit_test_lacp_selection_LDADD = $(LACP_TEST_LIBS)
tests_unit_test_lacp_simulation_LDADD = $(LACP_TEST_LIBS)
