noinst_LIBRARIES += kernel/libkernel.a
kernel_libkernel_a_SOURCES = \
	kernel/events.c kernel/events.h \
	kernel/ifaddr.c kernel/ifaddr.h \
	kernel/link_table.c kernel/link_table.h \
	kernel/message_types.h \
	kernel/neighbour.c kernel/neighbour.h \
	kernel/netdev.c kernel/netdev.h \
	kernel/netlink.c kernel/netlink.h \
	kernel/packet.c kernel/packet.h \
	kernel/packet_close.c kernel/packet_close.h \
	kernel/route.c kernel/route.h \
	kernel/tap.c kernel/tap.h \
	kernel/team.c kernel/team.h \
	kernel/team_options.c kernel/team_options.h \
	kernel/team_write.c \
	kernel/teamdrv.c kernel/teamdrv.h \
	kernel/virtual_link.c kernel/virtual_link.h
