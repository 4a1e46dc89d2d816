noinst_LIBRARIES += kernel/libkernel.a
kernel_libkernel_a_SOURCES = \
	kernel/enslave.c kernel/enslave.h \
	kernel/netdev.c kernel/netdev.h \
	kernel/netlink.c kernel/netlink.h \
	kernel/packet.c kernel/packet.h \
	kernel/teamdrv.c kernel/teamdrv.h
