# The units are filled in as they are installed, so they name the directory that the programs went to.
UNITS = teamd@.service teammgrd.service teamsyncd.service teamwarm-finalize.service \
	tlm_teamd.service
EXTRA_DIST += $(UNITS:%=systemd/%.in) systemd/sandbox.conf

install-data-local:
	$(MKDIR_P) '$(DESTDIR)$(systemdsystemunitdir)'
	set -e; for unit in $(UNITS); do \
		sed -e 's|[@]bindir@|$(bindir)|' \
			-e '/^[@]sandbox@$$/ { r $(srcdir)/systemd/sandbox.conf' -e 'd; }' \
			"$(srcdir)/systemd/$$unit.in" >'$(DESTDIR)$(systemdsystemunitdir)'/$$unit; \
		chmod 644 '$(DESTDIR)$(systemdsystemunitdir)'/$$unit; \
	done

uninstall-local:
	rm -f $(UNITS:%='$(DESTDIR)$(systemdsystemunitdir)'/%)
