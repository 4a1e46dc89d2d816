# SPDX-License-Identifier: LGPL-2.1-or-later
"""Partners that speak no LACP, and our end with a runner to match."""

from .clock import sleep
from .end import Bond, End
from .nics import NEGOTIATION_SECONDS

SETTLING_SECONDS = 2.2  # The kernel may hold back the news of a carrier for a second, twice.


class Bridge(End):
    """A switch that knows nothing of the LAG, as activebackup expects."""

    def start(self):
        self.host.ip(f"link add {self.name} address {self.mac} up type bridge mcast_snooping 0",
                     *(f"link set {port.name} master {self.name} up" for port in self.ports))

    def answer_for(self, *addresses):
        """Takes addresses, with their prefix lengths, for a ping watch to ask after."""
        self.host.sysctl(f"ipv6/conf/{self.name}/router_solicitations", 0)
        self.host.sysctl(f"ipv6/conf/{self.name}/disable_ipv6", 0)
        self.host.ip(*(f"address add {address} dev {self.name} {'nodad' * (':' in address)}"
                       for address in addresses))


class StaticBond(Bond):
    """A static LAG of kernel bonding."""

    def __init__(self, lab, members=2):
        super().__init__(lab, members)
        self.options = {"mode": "balance-xor", "miimon": 100, "xmit_hash_policy": "layer3+4"}


def static_pair(lab, runner, members=2, ports=(), **config):
    """Returns our teamd, not started, and a running partner that suits its runner.

    runner: its name, or its whole object. ports: the settings of each member, in order.
    """
    runner = {"name": runner} if isinstance(runner, str) else runner
    ours = lab.end("ours", members=members, config={"runner": runner, **config})
    for port, settings in zip(ours.ports, ports):
        ours.config["ports"][port.name] = settings
    partner = (Bridge if runner["name"] == "activebackup" else StaticBond)(lab, len(ours.ports))
    lab.connect(ours, partner)
    partner.start()
    return ours, partner


def static_lag(lab, *arguments, **options):
    """Returns a static_pair() that has been started and has settled."""
    ours, partner = static_pair(lab, *arguments, **options)
    ours.start()
    sleep(SETTLING_SECONDS + NEGOTIATION_SECONDS * bool(lab.wire.nics))
    return ours, partner
