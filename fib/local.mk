noinst_LIBRARIES += fib/libfib.a
fib_libfib_a_SOURCES = \
	fib/engine.h \
	fib/fib.c fib/fib.h \
	fib/groups.c fib/groups.h \
	fib/journal.c fib/journal.h \
	fib/keywords.c fib/keywords.h \
	fib/links.c fib/links.h \
	fib/objects.c fib/objects.h \
	fib/observe.c fib/observe.h \
	fib/parse.c fib/parse.h \
	fib/path.c fib/path.h \
	fib/plan.c fib/plan.h \
	fib/reader.c fib/reader.h \
	fib/sets.c fib/sets.h \
	fib/status.c fib/status.h \
	fib/table.c fib/table.h \
	fib/update.c fib/update.h
FIB_LIBS = fib/libfib.a wr/libsaved.a kernel/libkernel.a util/libutil.a $(LIBNL_LIBS) $(JUDY_LIBS)
