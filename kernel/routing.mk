# What only switchagent needs.
noinst_LIBRARIES += kernel/librouting.a
kernel_librouting_a_SOURCES = \
	kernel/netns.c kernel/netns.h \
	kernel/privilege.c kernel/privilege.h \
	kernel/route_socket.c kernel/route_socket.h \
	kernel/route_write.c kernel/route_write.h \
	kernel/tc.c kernel/tc.h
