bin_PROGRAMS += bin/teamwarm
bin_teamwarm_SOURCES = \
	teamwarm/check.c \
	teamwarm/child.c teamwarm/child.h \
	teamwarm/commands.h \
	teamwarm/finalize.c \
	teamwarm/handover.c teamwarm/handover.h \
	teamwarm/journal.c teamwarm/journal.h \
	teamwarm/kexec.c teamwarm/kexec.h \
	teamwarm/launch.c teamwarm/launch.h \
	teamwarm/main.c \
	teamwarm/metrics.c \
	teamwarm/options.c teamwarm/options.h \
	teamwarm/output.c teamwarm/output.h \
	teamwarm/overview.c teamwarm/overview.h \
	teamwarm/readiness.c teamwarm/readiness.h \
	teamwarm/reboot.c \
	teamwarm/redis.c teamwarm/redis.h \
	teamwarm/restart.c \
	teamwarm/settle.c teamwarm/settle.h \
	teamwarm/standin.c teamwarm/standin.h \
	teamwarm/status.c \
	teamwarm/survey.c teamwarm/survey.h \
	teamwarm/table.c teamwarm/table.h \
	teamwarm/wait.c teamwarm/wait.h
bin_teamwarm_LDADD = $(LACP_LIBS) sonicdb/libsonicdb.a kernel/libkernel.a util/libutil.a \
	$(LIBTEAMDCTL_LIBS) $(HIREDIS_LIBS) $(JANSSON_LIBS) $(LIBNL_LIBS) $(LIBEV_LIBS)
dist_man_MANS += man/teamwarm.8

completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = teamwarm/completion/teamwarm
