noinst_LIBRARIES += wr/libsaved.a
wr_libsaved_a_SOURCES = \
	wr/checkpoint.c wr/checkpoint.h \
	wr/checksum.c wr/checksum.h \
	wr/sonic_files.c wr/sonic_files.h
dist_doc_DATA += docs/warm-restart.md
