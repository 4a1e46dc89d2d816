# Programs that the system tests and the demo run in the guest.
noinst_PROGRAMS += tests/tools/flows
tests_tools_flows_LDADD =

# A library to preload. It takes none of the flags for programs, such as the sanitizers'.
EXTRA_DIST += tests/tools/failing_malloc.c
noinst_DATA = tests/tools/failing_malloc.so
CLEANFILES += tests/tools/failing_malloc.so
tests/tools/failing_malloc.so: tests/tools/failing_malloc.c
	$(AM_V_CCLD)$(MKDIR_P) $(@D) && $(CC) -O2 -shared -fPIC -o $@ $<
