# SPDX-License-Identifier: LGPL-2.1-or-later
"""Demonstrations. `./run demo NAME` runs the module of that name."""
