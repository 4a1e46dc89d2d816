# Programs that the system tests and the demo run in the guest.
noinst_PROGRAMS += tests/tools/flows
tests_tools_flows_LDADD =
