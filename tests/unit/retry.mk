UNIT_TESTS += tests/unit/test_retry

tests_unit_test_retry_LDADD = ethertype6300/libretry.a $(UNIT_LIBS)
