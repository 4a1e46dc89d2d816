noinst_LIBRARIES += util/libutil.a
util_libutil_a_SOURCES = \
	util/agent_client.c util/agent_client.h \
	util/alarm.c util/alarm.h \
	util/alloc.c util/alloc.h \
	util/buffer.c util/buffer.h \
	util/clock.c util/clock.h \
	util/config_file.c util/config_file.h \
	util/ctlbatch.c util/ctlbatch.h \
	util/ctlclient.c util/ctlclient.h \
	util/ctlrecord.c util/ctlrecord.h \
	util/cursor.h \
	util/encoding.c util/encoding.h \
	util/fields.c util/fields.h \
	util/file.c util/file.h \
	util/fpmsyncd.h \
	util/hwaddr.c util/hwaddr.h \
	util/ipaddr.c util/ipaddr.h \
	util/json.c util/json.h \
	util/log.c util/log.h \
	util/log_queue.c util/log_queue.h \
	util/macros.h \
	util/managed.c util/managed.h \
	util/nexthop.h \
	util/notify.c util/notify.h \
	util/pidfile.c util/pidfile.h \
	util/problem.c util/problem.h \
	util/proc.c util/proc.h \
	util/progress.c util/progress.h \
	util/rundir.c util/rundir.h \
	util/service.c util/service.h \
	util/slow_call.c util/slow_call.h \
	util/spawn.c util/spawn.h \
	util/strmap.c util/strmap.h \
	util/switchagent.h \
	util/teamd_options.c util/teamd_options.h \
	util/teamd_process.c util/teamd_process.h \
	util/terminal.c util/terminal.h \
	util/text.c util/text.h \
	util/thread.c util/thread.h \
	util/tree.c util/tree.h \
	util/unix_address.c util/unix_address.h \
	util/words.c util/words.h
