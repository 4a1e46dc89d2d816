# The units are filled in as they are installed, so they name the directory that the programs went to.
UNITS = teamd@.service teamd-early@.service teammgrd.service teamsyncd.service \
	teamwarm-finalize.service tlm_teamd.service neighsyncd.service fpmsyncd.service \
	switchagent.service switchagent@.service
EXTRA_DIST += $(UNITS:%=systemd/%.in) systemd/sandbox.conf \
	systemd/teamd-warm.sysusers systemd/teamd-warm.tmpfiles
SYSUSERS_FILE = $(DESTDIR)$(prefix)/lib/sysusers.d/teamd-warm.conf
TMPFILES_FILE = $(DESTDIR)$(prefix)/lib/tmpfiles.d/teamd-warm.conf

install-data-local:
	$(INSTALL_DATA) -D '$(srcdir)/systemd/teamd-warm.sysusers' '$(SYSUSERS_FILE)'
	$(INSTALL_DATA) -D '$(srcdir)/systemd/teamd-warm.tmpfiles' '$(TMPFILES_FILE)'
	$(MKDIR_P) '$(DESTDIR)$(systemdsystemunitdir)'
	set -e; for unit in $(UNITS); do \
		sed -e 's|[@]bindir@|$(bindir)|' \
			-e '/^[@]sandbox@$$/ { r $(srcdir)/systemd/sandbox.conf' -e 'd; }' \
			"$(srcdir)/systemd/$$unit.in" >'$(DESTDIR)$(systemdsystemunitdir)'/$$unit; \
		chmod 644 '$(DESTDIR)$(systemdsystemunitdir)'/$$unit; \
	done

uninstall-local:
	rm -f '$(SYSUSERS_FILE)' '$(TMPFILES_FILE)'
	rm -f $(UNITS:%='$(DESTDIR)$(systemdsystemunitdir)'/%)
