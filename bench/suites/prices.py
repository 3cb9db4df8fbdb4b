"""What each mechanism costs in instructions, for the prices of the virtual cluster.

A PHOLD event sends one message, and does nothing else. So the difference between two runs that
differ by one mechanism is that mechanism's cost. The last column is the price that belongs in
src/transport/virtual_timing.c. This needs valgrind, whose callgrind does the counting.
"""

import json
import tempfile
from pathlib import Path

from harness import Bench, Table, model_command, output_of

CLUSTER: dict = {"virtual": 2, "virtual-event-cost": 6e-8, "virtual-latency": "host"}
WORKLOADS: dict[str, dict] = {"prices": {**CLUSTER, "lps": 2048}}
PLAIN: dict = {"policy": "window"}
RECORDS: dict = {"policy": "window,lookback", "lookback": "weak"}  # this closes the journal of PCS
WATCHED = {"policy": "window,lazy"}  # with next to no rollbacks, this calls no hook
HOOKS = {"policy": "window,lookback-gvt"}  # records, watched sends, and two calls for each event
TRAILERS: dict = {"policy": "filter", "filter-threshold": 0}
CALLS_PER_HELD = 3  # `hold` twice, and `hold_until`


def count(model: str, flags: dict) -> tuple[int, dict]:
    """A run's instructions, and its result."""
    with tempfile.NamedTemporaryFile() as file:
        callgrind = ["valgrind", "--quiet", "--tool=callgrind", f"--callgrind-out-file={file.name}"]
        result = json.loads(output_of(callgrind + model_command(model, flags)))
        return int(Path(file.name).read_text().rpartition("totals:")[2]), result


def per_event(flags: dict, model: str = "phold", end: int = 12) -> float:
    """Two runs of different lengths, so that starting and ending cancel out."""
    (few, short), (many, long) = (count(model, {**flags, "end": end * part})
                                  for part in (0.25, 1))
    return (many - few) / (long["committed"] - short["committed"])


def per_trailer_byte(flags: dict) -> float:
    """Short lists of assumptions against longer ones, which need a slow GVT to fill up."""
    ways = [{**flags, **TRAILERS, "lps": 256, "gvt-interval": 1e-3, "filter-assumptions": most}
            for most in (1, 4)]
    short, long = (count("phold", {**way, "end": 48})[1]["policies"]["filter"]["bytes_per_message"]
                   for way in ways)
    return (per_event(ways[1], end=48) - per_event(ways[0], end=48)) / (long - short)


def run(_bench: Bench, names: list[str]) -> None:
    local = {**WORKLOADS[names[0]], "remote": 0}
    remote = {**local, "remote": 1}  # half of the messages go to the other rank
    event, watched, hooked = (per_event({**local, **how}) for how in (PLAIN, WATCHED, HOOKS))
    still = {**CLUSTER, "residence-time": "inf", "state": "copy"}  # nothing rolls back
    journaled, recorded = (per_event({**still, **how}, "pcs", 400) for how in (PLAIN, RECORDS))
    record = recorded - journaled
    sent, sent_watched, held = (per_event({**remote, **how}) for how in (PLAIN, WATCHED, HOOKS))
    call = (hooked - watched - record) / 2
    costs = {
        "An event": event,
        "A message, at each end": sent - event,
        "A record": record,
        "A watched send": (watched - event + sent_watched - sent) / 2,
        "A hook call": call,
        "Holding a message": 2 * (held - sent_watched - (hooked - watched)) - CALLS_PER_HELD * call,
        "A byte of a trailer": per_trailer_byte(remote),
    }
    table = Table("Mechanism".ljust(22), "Instructions", "In events")
    for mechanism, cost in costs.items():
        table.row(mechanism, f"{cost:.0f}", f"{cost / event:.2g}")
