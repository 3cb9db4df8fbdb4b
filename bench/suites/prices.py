"""What each mechanism costs in instructions, for the prices of the virtual cluster.

A PHOLD event sends one message, and does nothing else. So the difference between two runs that
differ by one mechanism is that mechanism's cost. The last column is the price that belongs in
src/transport/virtual_timing.c. This needs valgrind, whose callgrind does the counting.
"""

import json
import tempfile
from pathlib import Path

from harness import Bench, Table, model_command, output_of

WORKLOADS = {
    "prices": {"lps": 2048, "virtual": 2, "virtual-event-cost": 6e-8, "virtual-latency": "host"},
}
PLAIN = {"policy": "window"}
RECORDS = {"policy": "window,lookback"}  # PHOLD states no lookback, so this only closes the journal
WATCHED = {"policy": "window,lazy"}  # with next to no rollbacks, this calls no hook
HOOKS = {"policy": "window,lookback-gvt"}  # records, watched sends, and two calls for each event
TRAILERS = {"policy": "window,filter"}
CALLS_PER_HELD = 3  # `hold` twice, and `hold_until`


def count(flags: dict) -> tuple[int, dict]:
    """A run's instructions, and its result."""
    with tempfile.NamedTemporaryFile() as file:
        callgrind = ["valgrind", "--quiet", "--tool=callgrind", f"--callgrind-out-file={file.name}"]
        result = json.loads(output_of(callgrind + model_command("phold", flags)))
        return int(Path(file.name).read_text().rpartition("totals:")[2]), result


def per_event(flags: dict) -> float:
    """Two runs of different lengths, so that starting and ending cancel out."""
    (few, short), (many, long) = (count({**flags, "end": end}) for end in (3, 12))
    return (many - few) / (long["committed"] - short["committed"])


def run(_bench: Bench, names: list[str]) -> None:
    local = {**WORKLOADS[names[0]], "remote": 0}
    remote = {**local, "remote": 1}  # half of the messages go to the other rank
    event, recorded, watched, hooked = (per_event({**local, **how})
                                        for how in (PLAIN, RECORDS, WATCHED, HOOKS))
    sent, sent_watched, held = (per_event({**remote, **how}) for how in (PLAIN, WATCHED, HOOKS))
    call = (hooked - watched - (recorded - event)) / 2
    trailers = (per_event({**remote, **TRAILERS})
                - per_event({**remote, **TRAILERS, "filter-assumptions": 0}))
    filtered = count({**remote, **TRAILERS, "end": 12})[1]["policies"]["filter"]
    costs = {
        "An event": event,
        "A message, at each end": sent - event,
        "A record": recorded - event,
        "A watched send": (watched - event + sent_watched - sent) / 2,
        "A hook call": call,
        "Holding a message": 2 * (held - sent_watched - (hooked - watched)) - CALLS_PER_HELD * call,
        "A byte of a trailer": trailers / filtered["bytes_per_message"],
    }
    table = Table("Mechanism".ljust(22), "Instructions", "In events")
    for mechanism, cost in costs.items():
        table.row(mechanism, f"{cost:.0f}", f"{cost / event:.2g}")
