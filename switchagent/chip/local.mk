noinst_LIBRARIES += switchagent/chip/libchip.a
switchagent_chip_libchip_a_SOURCES = \
	switchagent/chip/chip.c switchagent/chip/chip.h \
	switchagent/chip/config.h \
	switchagent/chip/host_ports.c switchagent/chip/host_ports.h \
	switchagent/chip/lags.c switchagent/chip/lags.h \
	switchagent/chip/traps.c switchagent/chip/traps.h
