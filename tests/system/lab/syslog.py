# SPDX-License-Identifier: LGPL-2.1-or-later
"""Stands in for the system logger, and notes when each message came."""

import os
import re
import socket
import threading

from .clock import now, sleep

PATH = "/dev/log"


class Syslog:
    def __init__(self):
        self._lines = []
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(PATH)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def close(self):
        self._socket.shutdown(socket.SHUT_RD)
        self._reader.join()
        self._socket.close()
        os.unlink(PATH)

    def entries(self):
        """Returns (time, program, message) for each message so far."""
        sleep(0.005)  # Lets the reader catch up.
        pattern = re.compile(r"(?:<\d+>.{15} ([^\[:]*)(?:\[\d+\])?: )?(.*)", re.S)
        return [(time, *pattern.match(line.decode(errors="replace")).groups(""))
                for time, line in self._lines[:]]

    def text(self, program=None, since=0.0):
        return "".join(f"{message.rstrip()}\n" for time, name, message in self.entries()
                       if time >= since and program in (None, name))

    def _read(self):
        while line := self._socket.recv(8192):
            self._lines.append((now(), line))
