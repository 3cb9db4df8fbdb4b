"""Elastic Time (Srinivasan and Reynolds).

The workloads run with one LP on each virtual rank, on a cluster like the paper's: a message takes
1 ms, and a stage of the reduction 10 us. Each seed sets the model and the timing. Times are shares
of Time Warp's on the same seed, and +- is half a 95% interval. Won is the paper's efficiency of
tuning: what the automatic scale saves, as a share of what the best fixed scale saves.
"""

import csv
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, pstdev

from lab import Lab, estimate

CLUSTER = {"virtual-latency": 1e-3, "virtual-control-latency": 1e-5, "virtual-event-cost": 1e-5}
TIME_WARP: dict = {"policy": "none"}
ELASTIC: dict = {"policy": "elastic"}
DEFAULT: dict = {}
PILOT_SEED = 0  # picks the best fixed scale, which the other seeds then measure
SCALES = (1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 1e-1)

END_ON_FOUR_RANKS = {"lgrain": 400, "msg-bias": 300, "asym": 300, "echo": 1000, "chase": 4000,
                     "phases-msg": 300, "self-sym": 2500, "self-bias": 2500}
PGRID_CASES = ("I-0.2", "I-0.4", "II-left", "II-right", "III")

APPLICATIONS = {
    "phold, 96 LPs": ("phold", {"lps": 96}, 12),
    "phold, tight": ("phold", {"lps": 128, "population": 1, "remote": 1, "lookahead": 0,
                               "end": 400}, 16),
    "pcs": ("pcs", {"cells": 1024, "end": 200}, 16),
    "raid": ("raid", {"arrays": 64, "end": 10000}, 16),
    "cqn": ("cqn", {"end": 500}, 16),
}
VARIANTS: dict[str, dict] = {
    "ETA": {},
    "ETA, no allowance": {"elastic-allowance": 0},
    "events past GVT": {"elastic-potential": "events"},
    "clock past GVT": {"elastic-potential": "clock"},
    "next past GVT": {"elastic-potential": "next"},
    "threshold": {"elastic-delay": "threshold"},
    "ZETA": {"elastic-potential": "clock", "elastic-delay": "relative"},
    "risk": {"elastic-control": "risk"},
    "both controls": {"elastic-control": "aggressiveness,risk"},
}


@dataclass
class Workload:
    """A model with one LP on each rank."""

    title: str
    model: str
    what: dict
    ranks: int
    scales: Sequence[float] = SCALES

    def run(self, lab: Lab, how: dict, seed: int) -> dict:
        # The costs do not change the result, and the sequential run would spend them for real.
        return lab.run(self.model, {**self.what, "seed": seed, "cost-factor": 0},
                       {**CLUSTER, "cost-factor": 1, "virtual": self.ranks, "virtual-seed": seed,
                        **how})

    def runs(self, lab: Lab, how: dict) -> list[dict]:
        return [self.run(lab, how, seed) for seed in lab.seeds()]


def scaled(lab: Lab, name: str, ranks: int) -> Workload:
    """Larger clusters get a shorter run, since a unit of time has more events. Echo's has one."""
    shortening = 1 if name == "echo" else (ranks / 4) ** 0.5
    end = END_ON_FOUR_RANKS[name] / shortening / lab.size(full=1, quick=20)
    return Workload(name, name, {"lps": ranks, "end": round(end)}, ranks)


def pgrid(lab: Lab, case: str) -> Workload:
    """Its delays are some fifty times the other workloads', so its scales are lower."""
    return Workload(f"pgrid {case}", "pgrid", {"case": case, "end": lab.size(1e5, 5e3)}, 10,
                    [scale / 100 for scale in SCALES])


def logic_nw(lab: Lab) -> Workload:
    return Workload("logic-nw", "logic-nw", {"end": lab.size(full=400, quick=20)}, 21)


def at_scale(scale: float | str) -> dict:
    return {**ELASTIC, "elastic-scale": scale}


def seconds(result: dict) -> float:
    return result["virtual_seconds"]


def shares(results: list[dict], others: list[dict]) -> list[float]:
    return [seconds(result) / seconds(other) for result, other in zip(results, others)]


def depth(result: dict) -> float:
    return result["rolled_back"] / max(result["rollbacks"], 1)


def kilobytes(results: list[dict]) -> int:
    return round(mean(result["peak_bytes"] for result in results) / 1024)


def rollback_seconds(result: dict) -> float:
    """A rank's mean time in restoring states and sending anti-messages."""
    costs = result["configuration"]
    return (result["rolled_back"] * costs["state-cost"] +
            result["remote_anti_messages"] * costs["cancel-cost"]) / result["ranks"]


def sweep(lab: Lab, name: str, workloads: list[Workload]) -> list[float]:
    """Draws the curves of Figures 10 to 13 and 15 to 17, and returns the best scales."""
    sheet = lab.sheet(f"sweep-{name}", "Workload", "Scale", "Time", "Rollback time", "Rollbacks",
                      "Depth", "Wait per event", "Peak KB", printed=False)
    best = []
    for workload in workloads:
        time_warp = seconds(workload.run(lab, TIME_WARP, PILOT_SEED))
        times = {}
        for scale in lab.size(full=workload.scales, quick=workload.scales[::4]):
            result = workload.run(lab, at_scale(scale), PILOT_SEED)
            times[scale] = seconds(result) / time_warp
            waited = result["policies"]["elastic"]["waited_seconds"] * workload.ranks
            sheet.row(workload.title, scale, times[scale], rollback_seconds(result) / time_warp,
                      result["rollbacks"], depth(result), waited / result["executed"],
                      kilobytes([result]))
        best.append(min(times, key=times.__getitem__))
    for column in "Time", "Rollback time", "Rollbacks", "Depth", "Wait per event", "Peak KB":
        sheet.plot("Scale", column, series="Workload", log="x",
                   name=f"{column.lower().replace(' ', '-')}-{name}")
    return best


def won(best: list[float], automatic: list[float]) -> tuple[float | None, float | None]:
    """In percent. There is no figure where the best scale saves less than 2%."""
    saving = 1 - mean(best)
    if saving < 0.02:
        return None, None
    return estimate([100 * (1 - (ours - theirs) / saving) for ours, theirs in zip(automatic, best)])


def tune(lab: Lab, name: str, workloads: list[Workload]) -> None:
    """Table IV. Rollback time, depth and memory go from Time Warp to the best fixed scale."""
    scales = sweep(lab, name, workloads)
    sheet = lab.sheet(f"tuning-{name}", "Workload      ", "Time Warp s", "Best scale", "Fixed",
                      "+-     ", "Automatic", "+-     ", "Won %", "+-  ", "Rollback time",
                      "Depth       ", "Peak KB     ", "Automatic's KB")
    for workload, scale in zip(workloads, scales):
        none, best, automatic = (workload.runs(lab, how)
                                 for how in (TIME_WARP, at_scale(scale), ELASTIC))
        time_warp = mean(map(seconds, none))
        sheet.row(workload.title, time_warp, scale, *estimate(shares(best, none)),
                  *estimate(shares(automatic, none)),
                  *won(shares(best, none), shares(automatic, none)),
                  " to ".join(f"{mean(map(rollback_seconds, runs)) / time_warp:.2f}"
                              for runs in (none, best)),
                  " to ".join(f"{mean(map(depth, runs)):.1f}" for runs in (none, best)),
                  f"{kilobytes(none)} to {kilobytes(best)}", kilobytes(automatic))


def tune_on(lab: Lab, ranks: int) -> None:
    """The paper scales up only the biased one of the self-initiating workloads."""
    names = [name for name in END_ON_FOUR_RANKS if ranks == 4 or name != "self-sym"]
    tune(lab, str(ranks), [scaled(lab, name, ranks) for name in names])


def tune_networks(lab: Lab) -> None:
    tune(lab, "networks", [logic_nw(lab), *(pgrid(lab, case) for case in PGRID_CASES)])


def vary_the_cost_of_canceling(lab: Lab) -> None:
    """The paper gives none. Its analysis suggests an event's, and its network 1 to 2 ms."""
    sheet = lab.sheet("lgrain", "Cancel cost", "Automatic", "+-     ")
    workload = scaled(lab, "lgrain", 4)
    for cost in 1e-4, 1e-3, 2e-3, 5e-3:
        none, automatic = (workload.runs(lab, {**how, "cancel-cost": cost})
                           for how in (TIME_WARP, ELASTIC))
        sheet.row(cost, *estimate(shares(automatic, none)))


def table_ii(lab: Lab) -> None:
    """The paper's rate times its depth exceeds 1, so its events must be the committed ones."""
    sheet = lab.sheet("table-ii", "Chase's LPs", "Rollbacks per event", "+-    ", "Depth", "+-    ")
    for ranks in 4, 8, 16:
        results = scaled(lab, "chase", ranks).runs(lab, TIME_WARP)
        sheet.row(ranks, *estimate([each["rollbacks"] / each["committed"] for each in results]),
                  *estimate([depth(each) for each in results]))


def depths_over_time(lab: Lab, how: dict, seed: int) -> dict[float, float]:
    """The mean depth of the rollbacks in each interval of a run of some ten cycles of phases."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        Workload("", "phases-msg", {"end": 40}, 4).run(lab, {**how, "series": path}, seed)
        with open(path, newline="") as file:
            return {float(row["seconds"]): float(row["rolled_back"]) / float(row["rollbacks"])
                    for row in csv.DictReader(file) if float(row["rollbacks"]) > 0}


def figure_14(lab: Lab) -> None:
    curves = lab.sheet("figure-14", "Policy", "Seconds", "Depth", printed=False)
    sheet = lab.sheet("phases", "Policy ", "Mean depth", "+-    ", "Its deviation", "+-    ")
    for how in TIME_WARP, ELASTIC:
        runs = [depths_over_time(lab, how, seed) for seed in lab.seeds()]
        for point in runs[0].items():
            curves.row(how["policy"], *point)
        sheet.row(how["policy"], *estimate([mean(run.values()) for run in runs]),
                  *estimate([pstdev(run.values()) for run in runs]))
    curves.plot("Seconds", "Depth", series="Policy")


def analysis(lab: Lab) -> None:
    """Section 5, where only the model's work takes time. Times are in events' costs."""
    free = {"virtual-latency": 1e-6, "virtual-control-latency": "auto", "virtual-event-cost": 0,
            "state-cost": 0}
    zeta = {**at_scale(1e-4), **VARIANTS["ZETA"], "elastic-allowance": 0}
    for model, ranks, flag, sizes, waiting in (
        ("false-chain", 6, "laps", (1, 2, 4, 8, 16, 64), at_scale(1e-6)),
        ("echo", 3, "end", (25, 50, 100, 200), zeta),
    ):
        sheet = lab.sheet(model, flag, "Time Warp", "+-     ", "Fixed scale", "+-     ",
                          "Automatic", "+-     ")
        for size in lab.size(full=sizes, quick=sizes[:2]):
            workload = Workload(model, model, {flag: size}, ranks)
            cells: list[float | None] = []
            for how in TIME_WARP, waiting, ELASTIC:
                results = workload.runs(lab, {**free, **how})
                cells += estimate([seconds(result) / 1e-4 for result in results])
            sheet.row(size, *cells)


def variants(lab: Lab) -> None:
    sheet = lab.sheet("variants", "Variant on asym  ", "Time ", "+-     ")
    workload = scaled(lab, "asym", 4)
    none = workload.runs(lab, TIME_WARP)
    for title, flags in VARIANTS.items():
        sheet.row(title, *estimate(shares(workload.runs(lab, {**ELASTIC, **flags}), none)))


def applications(lab: Lab) -> None:
    """On the default cluster, with many LPs on each rank."""
    sheet = lab.sheet("applications", "Model        ", "Ranks", "Over none", "+-     ",
                      "Over window", "+-     ", "Peak KB", "Window's")
    for title in lab.size(full=APPLICATIONS, quick=("phold, tight",)):
        model, what, ranks = APPLICATIONS[title]
        elastic, none, window = (
            [lab.run(model, {**what, "seed": seed},
                     {"virtual": ranks, "virtual-seed": seed, "policy": policy})
             for seed in lab.seeds()] for policy in ("elastic", "none", "window"))
        sheet.row(title, ranks, *estimate(shares(elastic, none)),
                  *estimate(shares(elastic, window)), kilobytes(elastic), kilobytes(window))


def beside_the_default(lab: Lab) -> None:
    """With the kernel's costs measured. Times are shares of the default policies'."""
    measured = {"virtual-event-cost": "measure", "virtual-latency": 1e-4}
    sheet = lab.sheet("default", "Workload      ", "Default s", "Elastic", "+-     ", "None ",
                      "+-     ", "Peak KB", "Default's")
    for workload in *(pgrid(lab, case) for case in PGRID_CASES), logic_nw(lab):
        default, elastic, none = (workload.runs(lab, {**measured, **how})
                                  for how in (DEFAULT, ELASTIC, TIME_WARP))
        sheet.row(workload.title, mean(map(seconds, default)), *estimate(shares(elastic, default)),
                  *estimate(shares(none, default)), kilobytes(elastic), kilobytes(default))


def on_real_ranks(lab: Lab) -> None:
    """Two ranks, whose runs take turns. Times are shares of the default policies'."""
    sheet = lab.sheet("real", "Workload", "Default s", "Elastic", "+-     ", "None ", "+-     ")
    what = {"end": lab.size(full=10, quick=2), "cost-factor": 0}
    turns = [[lab.run("lgrain", {**what, "seed": seed}, {**how, "cost-factor": 1}, ranks=2)
              for how in (DEFAULT, ELASTIC, TIME_WARP)] for seed in lab.seeds()]
    times = [[result["wall_seconds"] for result in turn] for turn in turns]
    sheet.row("lgrain", mean(default for default, _, _ in times),
              *estimate([elastic / default for default, elastic, _ in times]),
              *estimate([none / default for default, _, none in times]))


def run(lab: Lab) -> None:
    for ranks in lab.size(full=(4, 16, 64), quick=(4,)):
        tune_on(lab, ranks)
    tune_networks(lab)
    vary_the_cost_of_canceling(lab)
    table_ii(lab)
    figure_14(lab)
    analysis(lab)
    variants(lab)
    applications(lab)
    beside_the_default(lab)
    on_real_ranks(lab)
