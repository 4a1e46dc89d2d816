# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# Sourced by the scripts beside it, which ./run starts at the top of the tree.
set -euo pipefail

# Debian's own interpreter, since the Python modules come from Debian's packages.
python() {
    PYTHONPATH=$PWD:$PWD/tests:$PWD/tests/system /usr/bin/python3 "$@"
}

# Where it is installed, and in such a way that clones share their results.
use_ccache() {
    export PATH=/usr/lib/ccache:$PATH CCACHE_BASEDIR=$PWD CCACHE_NOHASHDIR=1
}

heading() {
    printf '\n== %s\n' "$*"
}

# record passed|failed|skipped NAME: notes one outcome for the total of ./run test.
record() {
    echo "$*" >>"${RESULTS:-/dev/null}"
}
