# SPDX-License-Identifier: LGPL-2.1-or-later
"""Each name in `tx_hash` spreads frames by the fields that it names, and by no others."""

import socket
import struct

from lab.static import static_lag

PROTOCOLS = {"tcp": 6, "udp": 17, "sctp": 132}
FLOWS = 24


def frame(family=4, protocol="udp", tagged=False, fragment=False, **varied):
    """Each keyword of `varied` adds its number to one field."""
    def field(name, size):
        return (varied.get(name, 0) + 2).to_bytes(size, "big")

    addresses = b"".join(field(name, 4 if family == 4 else 16) for name in ("source", "target"))
    if family == 4:
        network = struct.pack("!HBxH2xHBB2x", 0x0800, 0x45, 40, 0x2000 * fragment, 64,
                              PROTOCOLS[protocol])
    else:
        network = struct.pack("!HB3xHBB", 0x86dd, 0x60, 20, PROTOCOLS[protocol], 64)
    tag = b"\x81\x00" + field("vlan", 2) if tagged else b""
    return (field("to", 6) + field("sender", 6) + tag + network + addresses
            + field("source_port", 2) + field("target_port", 2) + bytes(16))


# For each set of flows: the field that varies, what is fixed, and the names that tell them apart.
FLOW_SETS = [
    ("to", {}, {"eth"}),
    ("sender", {}, {"eth"}),
    ("vlan", {"tagged": True}, {"vlan"}),
    ("source", {"tagged": True}, {"ipv4", "ip", "l3"}),
    ("source_port", {"fragment": True}, set()),
    *((field, {"family": family}, {f"ipv{family}", "ip", "l3"})
      for family in (4, 6) for field in ("source", "target")),
    *((field, {"family": family, "protocol": protocol}, {protocol, "l4"})
      for family in (4, 6) for protocol in PROTOCOLS for field in ("source_port", "target_port")),
]


def test_each_name_spreads_the_flows_that_it_names(lab):
    ours, _ = static_lag(lab, "loadbalance")
    sender = ours.host.socket(socket.AF_PACKET, socket.SOCK_RAW)
    sender.bind((ours.name, 0))
    batches = [[frame(**fixed, **{field: number}) for number in range(FLOWS)]
               for field, fixed, _ in FLOW_SETS]

    wrong = []
    for name in "eth vlan ipv4 ipv6 ip l3 tcp udp sctp l4".split():
        ours.stop_warm()
        ours.config["runner"]["tx_hash"] = [name]
        ours.start_warm()
        before = lab.wire.data_packets(ours.ports)
        for batch, (field, fixed, names) in zip(batches, FLOW_SETS):
            for raw in batch:
                sender.send(raw)
            after = lab.wire.data_packets(ours.ports)
            counts = sorted(after[port] - before[port] for port in after)
            before = after
            if sum(counts) != FLOWS or (counts[0] < 4 if name in names else counts[0] > 0):
                wrong.append((name, field, fixed, counts))

    assert wrong == []
