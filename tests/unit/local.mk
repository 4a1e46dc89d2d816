# CMocka tests. Each is added to UNIT_TESTS, here or in a fragment included below.
UNIT_TESTS = tests/unit/test_util
UNIT_LIBS = util/libutil.a $(JANSSON_LIBS) $(CHECK_LIBS)
EXTRA_DIST += tests/unit/unit.h
AM_TESTS_ENVIRONMENT = SOURCE_TREE=$(abs_top_srcdir); export SOURCE_TREE;

tests_unit_test_util_LDADD = $(UNIT_LIBS)

UNIT_TESTS += tests/unit/test_balancer
tests_unit_test_balancer_LDADD = runners/librunners.a $(UNIT_LIBS)

include tests/unit/sonic.mk
include tests/unit/saved.mk
include tests/unit/lacp.mk
include tests/unit/retry.mk

if HAVE_TEST_LIBRARIES
check_PROGRAMS += $(UNIT_TESTS)
TESTS += $(UNIT_TESTS)
endif
