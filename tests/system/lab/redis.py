# SPDX-License-Identifier: LGPL-2.1-or-later
"""Debian's redis-server as SONiC runs it, a small client, and a consumer in orchagent's place."""

import contextlib
import os
import select
import shutil
import signal
import socket
import subprocess
import threading
import time
from pathlib import Path
from typing import NamedTuple

from .clock import now, sleep, wait_for

SOCKET = Path("/var/run/redis/redis.sock")
APPL_DB, CONFIG_DB, STATE_DB = 0, 4, 6


class Connection:
    def __init__(self, number, path=SOCKET):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(600)
        self._unread = b""
        try:
            self.socket.connect(str(path))
            self.call("SELECT", number)
        except OSError:
            self.socket.close()
            raise

    def close(self):
        self.socket.close()

    def call(self, *command):
        return self.pipeline([command])[0]

    def pipeline(self, commands):
        parts = []
        for command in commands:
            parts.append(b"*%d\r\n" % len(command))
            for word in command:
                word = str(word).encode(errors="surrogateescape")
                parts.append(b"$%d\r\n%s\r\n" % (len(word), word))
        self.socket.sendall(b"".join(parts))
        return [self.reply() for _ in commands]

    def has_more(self):
        return bool(self._unread or select.select([self.socket], [], [], 0)[0])

    def reply(self):
        while b"\r\n" not in self._unread:
            self._receive()
        line, self._unread = self._unread.split(b"\r\n", 1)
        kind, text = line[:1], line[1:].decode()
        if kind == b"-":
            raise ConnectionError(text)
        if kind == b"+":
            return text
        number = int(text)
        if kind == b"*":
            return [self.reply() for _ in range(number)]
        if kind == b":" or number < 0:
            return number if kind == b":" else None
        while len(self._unread) < number + 2:
            self._receive()
        value, self._unread = self._unread[:number], self._unread[number + 2:]
        return value.decode(errors="surrogateescape")

    def _receive(self):
        data = self.socket.recv(4096)
        if not data:
            raise ConnectionError("Redis has closed the connection")
        self._unread += data


def _fields(flat):
    return dict(zip(flat[::2], flat[1::2]))


class Database:
    """One numbered database. It connects when first used, and again after close()."""

    def __init__(self, number, separator, path):
        self.number, self.separator, self.path = number, separator, path
        self._connection = None

    def close(self):
        if self._connection:
            self._connection.close()
        self._connection = None

    def pipeline(self, commands):
        self._connection = self._connection or Connection(self.number, self.path)
        return self._connection.pipeline(commands)

    def call(self, *command):
        return self.pipeline([command])[0]

    def set(self, key, **fields):
        """Merges fields into a hash. With none, it gets SONiC's placeholder."""
        self.call("HSET", key, *sum((fields or {"NULL": "NULL"}).items(), ()))

    def get(self, key):
        return _fields(self.call("HGETALL", key))

    def delete(self, *keys):
        if keys:
            self.call("DEL", *keys)

    def keys(self, table):
        return self.call("LAB_KEYS", f"{table}{self.separator}*")

    def table(self, table):
        """Returns {key: fields}, with the table's name taken off the keys."""
        keys = self.keys(table)
        entries = self.pipeline([("HGETALL", key) for key in keys])
        return {key[len(table) + 1:]: _fields(entry) for key, entry in zip(keys, entries)}


class Redis:
    """A server on SONiC's usual socket, unless another is given. Not yet started."""

    def __init__(self, lab, host, path=SOCKET, numbers=(APPL_DB, CONFIG_DB, STATE_DB)):
        self.host, self.path = host, path
        self.dump = lab.directory / "dump.rdb"
        self.appl, self.config, self.state = (
            lab.closing(Database(number, separator, path))
            for number, separator in zip(numbers, ":||"))
        self.process = None
        if path == SOCKET:
            path.parent.mkdir(exist_ok=True)
            lab.callback(shutil.rmtree, path.parent, ignore_errors=True)

    def start(self):
        """KEYS stops a full database for seconds, so the programs under test cannot call it."""
        self.process = self.host.spawn(
            "/usr/bin/redis-server", "--port", 0, "--unixsocket", self.path, "--save", "",
            "--dir", self.dump.parent, "--notify-keyspace-events", "AKE", "--hz", 1,
            "--dynamic-hz", "no", "--jemalloc-bg-thread", "no", "--enable-debug-command", "yes",
            "--rename-command", "KEYS", "LAB_KEYS", stdout=subprocess.DEVNULL)
        # Its first start reads files of the host, which makes the clock jump.
        wait_for(self._answers, 120, "Redis to start")

    def kill(self, keep_data):
        """Ends the server. With keep_data, the next start() loads what it held."""
        if keep_data:
            self.appl.call("SAVE")
        else:
            self.dump.unlink(missing_ok=True)
        self.process.kill()
        self.process.wait()
        for database in self.appl, self.config, self.state:
            database.close()

    @contextlib.contextmanager
    def stalled(self):
        os.kill(self.process.pid, signal.SIGSTOP)
        yield
        os.kill(self.process.pid, signal.SIGCONT)

    @contextlib.contextmanager
    def refusing_writes(self):
        self.appl.call("CONFIG", "SET", "min-replicas-to-write", 1)
        yield
        self.appl.call("CONFIG", "SET", "min-replicas-to-write", 0)

    def _answers(self):
        with contextlib.suppress(OSError):
            return self.appl.call("PING")
        return self.appl.close()


class Update(NamedTuple):
    """What the consumer was told. No fields means DEL."""

    time: float
    table: str
    key: str
    fields: dict


class Consumer:
    """Pops APPL_DB's producer tables, one batch for each message, and notes every update."""

    TABLES = ("LAG_TABLE", "LAG_MEMBER_TABLE", "PORT_TABLE", "ROUTE_TABLE", "NEIGH_TABLE",
              "LABEL_ROUTE_TABLE", "NEXTHOP_GROUP_TABLE", "VNET_ROUTE_TABLE",
              "VNET_ROUTE_TUNNEL_TABLE")
    BATCH = 128
    POP = """
        local t, popped = ARGV[1], {}
        for _, key in ipairs(redis.call('SPOP', t .. '_KEY_SET', ARGV[2])) do
            local visible, staged = t .. ':' .. key, '_' .. t .. ':' .. key
            if redis.call('SREM', t .. '_DEL_SET', key) == 1 then redis.call('DEL', visible) end
            local fields = redis.call('HGETALL', staged)
            if #fields > 0 then redis.call('HSET', visible, unpack(fields)) end
            redis.call('DEL', staged)
            popped[#popped + 1] = {key, fields}
        end
        return popped"""

    def __init__(self, redis):
        self._appl = redis.appl
        self._updates = []
        self._thread = None

    def start(self):
        self._messages, self._commands = (Connection(self._appl.number, self._appl.path)
                                          for _ in range(2))
        self._messages.pipeline([("SUBSCRIBE", f"{table}_CHANNEL@{self._appl.number}")
                                 for table in self.TABLES])
        for table in self.TABLES:
            while self._pop(table):
                pass
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def close(self):
        if self._thread:
            self._messages.socket.shutdown(socket.SHUT_RDWR)
            self._thread.join()
            self._messages.close()
            self._commands.close()
        self._thread = None

    def updates(self, since=0.0, table=None):
        sleep(0.02)  # Lets the thread catch up.
        return [update for update in self._updates[:]
                if update.time >= since and table in (None, update.table)]

    def _pop(self, table, batches=1):
        """The time is Redis's, as a test may have moved on before we have read a long reply."""
        popped, (seconds, microseconds) = self._commands.pipeline(
            [("EVAL", self.POP, 0, table, self.BATCH * batches), ("TIME",)])
        moment = int(seconds) + int(microseconds) / 1e6 - (time.time() - now())
        self._updates += [Update(moment, table, key, _fields(flat)) for key, flat in popped]
        return popped

    def _follow(self):
        self._messages.socket.settimeout(None)
        with contextlib.suppress(OSError):
            while True:
                channels = [self._messages.reply()[1]]
                while self._messages.has_more():
                    channels.append(self._messages.reply()[1])
                for channel in dict.fromkeys(channels):
                    self._pop(channel.partition("_CHANNEL")[0], channels.count(channel))
