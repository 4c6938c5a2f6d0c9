"""A controller's day: admit, lose a link, restart, release."""

import tempfile
from pathlib import Path

import qsr

network = qsr.read_network("example:abilene")

with tempfile.TemporaryDirectory() as folder:
    state = Path(folder, "admission.db")
    with qsr.Admission(network, state=state) as admission:
        for name in ("video", "backup", "replica"):
            decision = admission.admit(qsr.Demand("Seattle", "New-York", 60, name))
            print(name, [segment.node for segment in decision.segments] or f"{decision.reason}: {decision.link}")
        for decision in admission.take_down(["Seattle->Denver", "Denver->Seattle"]):
            print("after the failure:", decision.request, "is moved" if decision.accepted else "waits")

    with qsr.Admission(network, state=state) as admission:
        for decision in admission.bring_up(admission.network.down):
            print("after the repair:", decision.request, "is placed" if decision.accepted else "waits")
        admission.release("video")
        print("held:", [request.name for request in admission.reservations()])
