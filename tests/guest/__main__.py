# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs a command as root in a throw-away guest that has the team and bonding drivers."""

import argparse
import sys

from . import hardware, machine

parser = argparse.ArgumentParser(prog="./run guest", description=__doc__)
parser.add_argument("--out", default="build/out/guest", help="the directory seen as /out")
parser.add_argument("--copy", action="append", default=[], metavar="PATH",
                    help="put this in guest memory, so that using it takes no guest time")
parser.add_argument("--env", action="append", default=[], metavar="NAME=VALUE")
parser.add_argument("--machine", choices=hardware.MACHINES, default="default")
parser.add_argument("--real-clock", action="store_true", help="boot afresh, and skip no idle time")
parser.add_argument("command", nargs=argparse.REMAINDER)
options = parser.parse_args()
if not options.command:
    parser.error("expected a command")
sys.exit(machine.run(options.command, options.out, options.copy,
                     dict(setting.split("=", 1) for setting in options.env),
                     qemu_arguments=[] if options.real_clock else None,
                     machine=hardware.MACHINES[options.machine]))
