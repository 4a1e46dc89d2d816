noinst_LIBRARIES += ethertype6300/libretry.a
ethertype6300_libretry_a_SOURCES = \
	ethertype6300/frame.c ethertype6300/frame.h \
	ethertype6300/port_id.c ethertype6300/port_id.h \
	ethertype6300/retry.c ethertype6300/retry.h
dist_pkgdata_DATA = ethertype6300/ethertype6300.lua
