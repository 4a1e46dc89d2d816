# What "make dist" adds to the sources, so that ./run works in a tarball as it does in a clone.
EXTRA_DIST += .clang-format .clang-tidy .flake8 CONTRIBUTING.md README.md pytest.ini run \
	debian demo docs scripts tests/data tests/guest tests/host tests/installed tests/system

dist-hook:
	find '$(distdir)' -name __pycache__ -prune -exec rm -rf {} +
