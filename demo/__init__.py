"""Demonstrations. `./run demo NAME` runs the module of that name."""
