bin_PROGRAMS += bin/switchctl
bin_switchctl_SOURCES = \
	switchctl/main.c \
	switchctl/options.c switchctl/options.h \
	switchctl/print.c switchctl/print.h
bin_switchctl_LDADD = util/libutil.a $(JANSSON_LIBS)
dist_man_MANS += man/switchctl.8
dist_completion_DATA += switchctl/completion/switchctl
