# SPDX-License-Identifier: LGPL-2.1-or-later
"""Throw-away QEMU guests that run Debian's kernel, for whatever needs the team driver."""
