bin_PROGRAMS += bin/teamwarm
bin_teamwarm_SOURCES = \
	teamwarm/commands/check.c \
	teamwarm/commands/commands.h \
	teamwarm/commands/finalize.c \
	teamwarm/commands/history.c \
	teamwarm/commands/metrics.c \
	teamwarm/commands/reboot.c \
	teamwarm/commands/restart.c \
	teamwarm/commands/status.c \
	teamwarm/lag/diagnosis.c teamwarm/lag/diagnosis.h \
	teamwarm/lag/handover.c teamwarm/lag/handover.h \
	teamwarm/lag/inventory.c teamwarm/lag/inventory.h \
	teamwarm/lag/lag_status.c teamwarm/lag/lag_status.h \
	teamwarm/lag/launch.c teamwarm/lag/launch.h \
	teamwarm/lag/outcome.c teamwarm/lag/outcome.h \
	teamwarm/lag/overview.c teamwarm/lag/overview.h \
	teamwarm/lag/overview_json.c \
	teamwarm/lag/planning.c \
	teamwarm/lag/probe.c teamwarm/lag/probe.h \
	teamwarm/lag/readiness.c teamwarm/lag/readiness.h \
	teamwarm/lag/saved_state.c teamwarm/lag/saved_state.h \
	teamwarm/lag/standin.c teamwarm/lag/standin.h \
	teamwarm/lag/stop_note.c teamwarm/lag/stop_note.h \
	teamwarm/main.c \
	teamwarm/options.c teamwarm/options.h \
	teamwarm/reboot_note.c teamwarm/reboot_note.h \
	teamwarm/reconciliation.c teamwarm/reconciliation.h \
	teamwarm/routing/health.c teamwarm/routing/health.h \
	teamwarm/routing/obstacles.c teamwarm/routing/obstacles.h \
	teamwarm/routing/program.c teamwarm/routing/program.h \
	teamwarm/routing/program_note.c teamwarm/routing/program_note.h \
	teamwarm/routing/relaunch.c teamwarm/routing/relaunch.h \
	teamwarm/routing/summary.c teamwarm/routing/summary.h \
	teamwarm/routing/turnover.c teamwarm/routing/turnover.h \
	teamwarm/sonic/applications.c teamwarm/sonic/applications.h \
	teamwarm/sonic/batch_json.c teamwarm/sonic/batch_json.h \
	teamwarm/sonic/freeze.c teamwarm/sonic/freeze.h \
	teamwarm/sonic/redis.c teamwarm/sonic/redis.h \
	teamwarm/survey.c teamwarm/survey.h \
	teamwarm/system/ask.c teamwarm/system/ask.h \
	teamwarm/system/child.c teamwarm/system/child.h \
	teamwarm/system/kexec.c teamwarm/system/kexec.h \
	teamwarm/system/lock.c teamwarm/system/lock.h \
	teamwarm/system/note.c teamwarm/system/note.h \
	teamwarm/system/wait.c teamwarm/system/wait.h \
	teamwarm/ui/output.c teamwarm/ui/output.h \
	teamwarm/ui/suggest.c teamwarm/ui/suggest.h \
	teamwarm/ui/table.c teamwarm/ui/table.h
bin_teamwarm_LDADD = $(LACP_LIBS) sonicdb/libsonicdb.a kernel/libkernel.a util/libutil.a \
	$(SONICDB_LIBS) $(LIBNL_LIBS)
dist_man_MANS += man/teamwarm.8

completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = teamwarm/completion/teamwarm
