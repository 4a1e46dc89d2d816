# What "make dist" adds to the sources, so that ./run works in a tarball as it does in a clone.
EXTRA_DIST += .ci .github .clang-format .clang-tidy .flake8 CONTRIBUTING.md README.md pytest.ini run \
	bench debian demo scripts \
	tests/data tests/fuzz tests/guest tests/host tests/installed tests/system

# Whole folders bring along what Python, or a build inside the source tree, has left in them.
dist-hook:
	cd '$(distdir)' && rm -f $(noinst_PROGRAMS) $(EXTRA_PROGRAMS)
	find '$(distdir)' \( -name __pycache__ -o -name .deps -o -name .dirstamp -o -name '*.o' \) \
		-prune -exec rm -rf {} +
