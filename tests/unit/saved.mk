UNIT_TESTS += tests/unit/test_checkpoint tests/unit/test_lacp_saved tests/unit/test_sonic_files
EXTRA_DIST += tests/unit/scratch.h tests/data/checkpoints tests/data/sonic-teamd

tests_unit_test_checkpoint_LDADD = wr/libsaved.a $(UNIT_LIBS)
tests_unit_test_lacp_saved_LDADD = $(LACP_LIBS) $(UNIT_LIBS)
tests_unit_test_sonic_files_LDADD = wr/libsaved.a $(UNIT_LIBS)
