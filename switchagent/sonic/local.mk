noinst_LIBRARIES += switchagent/sonic/libsonic.a
switchagent_sonic_libsonic_a_SOURCES = \
	switchagent/sonic/chip_neighbours.c switchagent/sonic/chip_neighbours.h \
	switchagent/sonic/config_db.c switchagent/sonic/config_db.h \
	switchagent/sonic/devices.c switchagent/sonic/devices.h \
	switchagent/sonic/entry.c switchagent/sonic/entry.h \
	switchagent/sonic/input.c \
	switchagent/sonic/neighbours.c switchagent/sonic/neighbours.h \
	switchagent/sonic/output.c \
	switchagent/sonic/port_state.c switchagent/sonic/port_state.h \
	switchagent/sonic/responses.c switchagent/sonic/responses.h \
	switchagent/sonic/restart_check.c switchagent/sonic/restart_check.h \
	switchagent/sonic/routes.c switchagent/sonic/routes.h \
	switchagent/sonic/sonic.c switchagent/sonic/sonic.h \
	switchagent/sonic/state.h \
	switchagent/sonic/tables.c switchagent/sonic/tables.h \
	switchagent/sonic/targets.c switchagent/sonic/targets.h \
	switchagent/sonic/waiting.c switchagent/sonic/waiting.h \
	switchagent/sonic/wanted.c switchagent/sonic/wanted.h
