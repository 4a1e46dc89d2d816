"""Throw-away QEMU guests that run Debian's kernel, for whatever needs the team driver."""
