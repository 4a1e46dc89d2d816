UNIT_TESTS += tests/unit/test_reconcile tests/unit/test_sonic_settings

tests_unit_test_reconcile_LDADD = wr/librestart.a $(UNIT_LIBS)

tests_unit_test_sonic_settings_SOURCES = tests/unit/test_sonic_settings.c teammgrd/settings.c
tests_unit_test_sonic_settings_LDADD = sonicdb/libsonicdb.a $(UNIT_LIBS)
