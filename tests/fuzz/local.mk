# libFuzzer targets. They need clang, so only `make fuzzers` builds them, for scripts/fuzz.
FUZZERS = \
	tests/fuzz/fuzz_agent_json \
	tests/fuzz/fuzz_appl_entry \
	tests/fuzz/fuzz_checkpoint \
	tests/fuzz/fuzz_config \
	tests/fuzz/fuzz_control \
	tests/fuzz/fuzz_fpm \
	tests/fuzz/fuzz_frames \
	tests/fuzz/fuzz_journal \
	tests/fuzz/fuzz_neighbour_answer \
	tests/fuzz/fuzz_ping \
	tests/fuzz/fuzz_retry_frame \
	tests/fuzz/fuzz_routes \
	tests/fuzz/fuzz_sonic_files
EXTRA_PROGRAMS = $(FUZZERS)
EXTRA_DIST += tests/fuzz/fuzz.h

.PHONY: fuzzers
fuzzers: $(FUZZERS)

FUZZ_FLAGS = $(AM_LDFLAGS) -fsanitize=fuzzer

tests_fuzz_fuzz_frames_LDFLAGS = $(FUZZ_FLAGS)
tests_fuzz_fuzz_frames_LDADD = $(LACP_LIBS) util/libutil.a $(JANSSON_LIBS)

tests_fuzz_fuzz_retry_frame_LDFLAGS = $(FUZZ_FLAGS)
tests_fuzz_fuzz_retry_frame_LDADD = ethertype6300/libretry.a util/libutil.a

tests_fuzz_fuzz_neighbour_answer_SOURCES = tests/fuzz/fuzz_neighbour_answer.c neighsyncd/solicit.c
tests_fuzz_fuzz_neighbour_answer_LDFLAGS = $(FUZZ_FLAGS)
tests_fuzz_fuzz_neighbour_answer_LDADD = util/libutil.a

tests_fuzz_fuzz_fpm_LDFLAGS = $(FUZZ_FLAGS)
tests_fuzz_fuzz_fpm_LDADD = $(FPMSYNCD_LIBS)

tests_fuzz_fuzz_routes_LDFLAGS = $(FUZZ_FLAGS)
tests_fuzz_fuzz_routes_LDADD = $(FIB_LIBS)

tests_fuzz_fuzz_journal_LDFLAGS = $(FUZZ_FLAGS)
tests_fuzz_fuzz_journal_LDADD = $(FIB_LIBS)

tests_fuzz_fuzz_agent_json_SOURCES = tests/fuzz/fuzz_agent_json.c tests/fuzz/json_mutator.c
tests_fuzz_fuzz_agent_json_LDFLAGS = $(FUZZ_FLAGS)
tests_fuzz_fuzz_agent_json_LDADD = $(SWITCHAGENT_LIBS)

tests_fuzz_fuzz_appl_entry_LDFLAGS = $(FUZZ_FLAGS)
tests_fuzz_fuzz_appl_entry_LDADD = $(SWITCHAGENT_LIBS)

# The others run the whole daemon. If the linker finds two definitions of a function, the daemon has
# begun to use one of kernel/ that machine.c lacks.
FUZZ_DAEMON = tests/fuzz/life.c tests/fuzz/life.h tests/fuzz/machine.c tests/fuzz/machine.h
FUZZ_DAEMON_FLAGS = $(FUZZ_FLAGS) -Wl,--wrap=socket,--wrap=getaddrinfo

tests_fuzz_fuzz_checkpoint_SOURCES = tests/fuzz/fuzz_checkpoint.c tests/fuzz/json_mutator.c \
	$(FUZZ_DAEMON)
tests_fuzz_fuzz_checkpoint_LDFLAGS = $(FUZZ_DAEMON_FLAGS)
tests_fuzz_fuzz_checkpoint_LDADD = $(TEAMD_LIBS)

tests_fuzz_fuzz_config_SOURCES = tests/fuzz/fuzz_config.c tests/fuzz/json_mutator.c $(FUZZ_DAEMON)
tests_fuzz_fuzz_config_LDFLAGS = $(FUZZ_DAEMON_FLAGS)
tests_fuzz_fuzz_config_LDADD = $(TEAMD_LIBS)

tests_fuzz_fuzz_control_SOURCES = tests/fuzz/fuzz_control.c $(FUZZ_DAEMON)
tests_fuzz_fuzz_control_LDFLAGS = $(FUZZ_DAEMON_FLAGS)
tests_fuzz_fuzz_control_LDADD = $(TEAMD_LIBS)

tests_fuzz_fuzz_ping_SOURCES = tests/fuzz/fuzz_ping.c $(FUZZ_DAEMON)
tests_fuzz_fuzz_ping_LDFLAGS = $(FUZZ_DAEMON_FLAGS)
tests_fuzz_fuzz_ping_LDADD = $(TEAMD_LIBS)

tests_fuzz_fuzz_sonic_files_SOURCES = tests/fuzz/fuzz_sonic_files.c $(FUZZ_DAEMON)
tests_fuzz_fuzz_sonic_files_LDFLAGS = $(FUZZ_DAEMON_FLAGS)
tests_fuzz_fuzz_sonic_files_LDADD = $(TEAMD_LIBS)
