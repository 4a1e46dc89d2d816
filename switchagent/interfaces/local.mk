noinst_LIBRARIES += switchagent/interfaces/libinterfaces.a
switchagent_interfaces_libinterfaces_a_SOURCES = \
	switchagent/interfaces/addresses.c switchagent/interfaces/addresses.h \
	switchagent/interfaces/config.c switchagent/interfaces/config.h \
	switchagent/interfaces/config_json.c \
	switchagent/interfaces/interfaces.c switchagent/interfaces/interfaces.h \
	switchagent/interfaces/links.c switchagent/interfaces/links.h \
	switchagent/interfaces/view.c switchagent/interfaces/view.h
