# SPDX-License-Identifier: LGPL-2.1-or-later
"""The partner matrix of docs/lacp.md: four implementations, both rates, active and passive."""

import pytest

from lab import State
from lab.steady import assert_steady_through_restarts


@pytest.mark.parametrize("passive", ["neither", "we", "partner"])
@pytest.mark.parametrize("fast", [False, True], ids=["slow", "fast"])
@pytest.mark.parametrize("kind", ["bond", "stock", "ovs", "ours"])
def test_the_lag_forms_and_the_partner_notices_no_restart(lab, kind, fast, passive):
    ours, partner = lab.lag(kind, fast=fast, active=passive != "we",
                            partner_options={"active": passive != "partner"})

    for end, is_passive in (ours, passive == "we"), (partner, passive == "partner"):
        state = end.ports[0].last_sent().actor.state
        assert (not state & State.ACTIVITY, bool(state & State.TIMEOUT)) == (is_passive, fast)
    assert_steady_through_restarts(ours, partner)
    assert partner.forwarding() == sorted(port.name for port in partner.ports)
