"""Optimistic fossil collection: catastrophes and memory, against the risk and the pace of GVT.

`none` collects by GVT alone, and neither it nor `ofc` bounds optimism. Peak KB is that of the
fullest rank, archive included. Each figure is a mean over seeds, and +- is half its 95% confidence
interval.
"""

import re
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

from harness import Failure, model_command
from lab import Lab, estimate

ESTIMATORS = ("geometric", "chebyshev")
ARRAY_LPS = 28
AUDIT_RANKS = 4
# Young and Wilsey's Table 1, which counts one LP.
PAPER = {("geometric", 0.1): 4, ("chebyshev", 0.1): 3,
         ("geometric", 0.001): 0, ("chebyshev", 0.001): 0}
# The flags of each way to collect fossils. 20 ms is the most that ofc leaves between rounds.
WAYS: dict[str, dict] = {
    "default": {},
    "none": {"policy": "none"},
    "none, 20 ms": {"policy": "none", "gvt-interval": 0.02},
    "ofc": {"policy": "ofc"},
    "ofc, 20 ms": {"policy": "ofc", "gvt-interval": 0.02},
}


def _count(result: dict, name: str) -> float:
    return result["policies"].get("ofc", {}).get(name, 0)


FIGURES: dict[str, Callable[[dict], float]] = {
    "Rounds": lambda result: result["gvt_rounds"],
    # Events that a catastrophe brings back can be reclaimed again, so this can pass 100.
    "Reclaimed %": lambda result: 100 * _count(result, "reclaimed_events") / result["committed"],
    "Catastrophes": lambda result: _count(result, "catastrophes"),
    "Peak KB": lambda result: result["peak_bytes"] / 1024,
    "Time (ms)": lambda result: 1000 * result.get("virtual_seconds", result["wall_seconds"]),
    "% of rollbacks":
        lambda result: 100 * _count(result, "audit_catastrophes") / result["rollbacks"],
    "Mean per LP": lambda result: _count(result, "audit_catastrophes") / ARRAY_LPS,
}
USUAL = ("Rounds", "Reclaimed %", "Catastrophes", "Peak KB", "Time (ms)")


def _headings(figures: tuple[str, ...] = USUAL) -> list[str]:
    return [heading for figure in figures for heading in (figure, "+-   ")]


def _cells(results: list[dict], figures: tuple[str, ...] = USUAL) -> list[float | None]:
    return [cell for figure in figures
            for cell in estimate([float(FIGURES[figure](result)) for result in results])]


def _audit(lab: Lab, mapping: str) -> None:
    """The paper's experiment: one array, spread over the ranks, and the history kept."""
    what = {"arrays": 1, "end": lab.size(full=60000, quick=10000)}
    how = {"virtual": AUDIT_RANKS, "mapping": mapping, "policy": "ofc", "ofc-audit": "true"}
    figures = ("Mean per LP", "% of rollbacks")
    sheet = lab.sheet("audit", "Estimator", "Risk  ", *_headings(figures), "Paper's LP")
    for model in ESTIMATORS:
        for risk in (0.1, 0.01, 0.001):
            results = lab.run_seeds("raid", what, {**how, "ofc-model": model, "ofc-risk": risk})
            sheet.row(model, risk, *_cells(results, figures), PAPER.get((model, risk)))


class Rollback(NamedTuple):
    """A line of bench/ofc_bounds.c. The bound is 0 until the LP has enough samples."""

    clock: float
    before: float
    after: float
    gvt: float
    bound: float


def _rollbacks(program: Path, flags: dict) -> list[Rollback]:
    """Those of the first LP of one array."""
    command = model_command(program, {"arrays": 1, "end": 20000, "virtual": AUDIT_RANKS,
                                      "policy": "ofc", **flags})
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    rollbacks = [Rollback(*map(float, figures.split()))
                 for figures in re.findall("^bound (.*)", lines, re.MULTILINE)]
    if not any(rollback.bound > 0 for rollback in rollbacks):
        raise Failure(f"the {flags['ofc-model']} bound never moves")
    return rollbacks


def _draw_bounds(lab: Lab, figure: str, risk: float, runs: dict[str, list[Rollback]]) -> None:
    """Figures 3 and 4 draw one LP's bounds at two risks, and Figure 5 the oldest state it keeps."""
    bounds = lab.sheet(figure, "Line", "Seconds", "Time", printed=False)
    kept = lab.sheet(f"figure-5-risk-{risk}", "Line", "Seconds", "Time", printed=False)
    for model, rollbacks in runs.items():
        oldest = 0.0
        for rollback in rollbacks:
            oldest = max(oldest, rollback.bound)
            bounds.row(model, rollback.clock, rollback.bound)
            kept.row(model, rollback.clock, oldest)
    for sheet in (bounds, kept):
        for rollback in runs[ESTIMATORS[0]]:
            sheet.row("LP", rollback.clock, rollback.before)
            sheet.row("LP", rollback.clock, rollback.after)
            sheet.row("GVT", rollback.clock, rollback.gvt)
        sheet.plot("Seconds", "Time", series="Line")


def _bounds(lab: Lab, mapping: str) -> None:
    """How far a bound and GVT lie behind the LP, as medians over its rollbacks."""
    program = lab.program("ofc_bounds")
    sheet = lab.sheet("bounds", "Estimator", "Risk  ", *_headings(("Bound behind", "GVT behind")))
    for figure, risk in (("figure-3", 0.1), ("figure-4", 0.001)):
        first_runs = {}
        for model in ESTIMATORS:
            runs = [_rollbacks(program, {"mapping": mapping, "ofc-model": model, "ofc-risk": risk,
                                         "seed": seed, "virtual-seed": seed})
                    for seed in lab.seeds()]
            first_runs[model] = runs[0]
            bound = [median(at.before - at.bound for at in one if at.bound > 0) for one in runs]
            gvt = [median(at.before - at.gvt for at in one) for one in runs]
            sheet.row(model, risk, *estimate(bound), *estimate(gvt))
        _draw_bounds(lab, figure, risk, first_runs)


def _defaults(lab: Lab) -> None:
    """With no further flag, against collection by GVT alone."""
    sheet = lab.sheet("defaults", "Model", "Policy     ", *_headings())
    for model, end in (("raid", 100000), ("pcs", 8000), ("cqn", 3000)):
        what = {"end": lab.size(full=end, quick=end // 10)}
        for name in ("none", "none, 20 ms", "ofc"):
            results = lab.run_seeds(model, what, {"virtual": 4, **WAYS[name]})
            sheet.row(model, name, *_cells(results))


def _risk(lab: Lab) -> None:
    what = {"end": lab.size(full=40000, quick=10000)}
    slow = {"virtual": 8, "gvt-interval": 0.003}
    sheet = lab.sheet("risk", "Estimator", "Risk  ", *_headings())
    sheet.row("GVT", None, *_cells(lab.run_seeds("raid", what, {**slow, "policy": "none"})))
    for model in ESTIMATORS:
        for risk in (0.1, 0.001):
            how = {**slow, "policy": "ofc", "ofc-model": model, "ofc-risk": risk}
            sheet.row(model, risk, *_cells(lab.run_seeds("raid", what, how)))


def _figure_1(lab: Lab) -> None:
    program = lab.program("six_lps")
    what = {"end": lab.size(full=10000, quick=2000)}
    sheet = lab.sheet("six-lps", "Collection", *_headings())
    by_gvt = lab.run_seeds(program, what, {"virtual": 6, "policy": "none"})
    sheet.row("GVT", *_cells(by_gvt))
    for model in ESTIMATORS:
        results = lab.run_seeds(program, what, {"virtual": 6, "policy": "ofc", "ofc-model": model})
        sheet.row(model, *_cells(results))
        if model == "chebyshev" and results[0]["peak_bytes"] >= by_gvt[0]["peak_bytes"]:
            raise Failure("with six LPs, ofc holds no less memory than collection by GVT")


def _against_the_default(lab: Lab) -> None:
    """With measured costs: the six LPs under a memory limit, as GVT's messages grow slow."""
    program = lab.program("six_lps")
    what = {"end": lab.size(full=10000, quick=2000)}
    cluster = {"virtual": 6, "virtual-event-cost": "measure", "memory": "1M"}
    sheet = lab.sheet("default", "Control latency", "Policy ", *_headings())
    for latency in lab.size(full=(1e-5, 1e-3, 1e-2), quick=(1e-2,)):
        for name in ("default", "none", "ofc"):
            sheet.row(latency, name, *_cells(lab.run_seeds(
                program, what, {**cluster, "virtual-control-latency": latency, **WAYS[name]})))
    sheet.plot("Control latency", "Time (ms)", series="Policy", log="x")


def _two_threads(lab: Lab) -> None:
    """The cost where events and rounds are both cheap. The runs alternate."""
    ways = ("none", "ofc", "ofc, 20 ms")
    figures = ("Rounds", "Reclaimed %", "Peak KB")
    sheet = lab.sheet("threads", "LPs ", "Policy    ", "Speed", "+-    ", *_headings(figures))
    for lps, population, end in (1024, 1, 4000), (8192, 4, 120):
        what = {"lps": lps, "population": population, "end": lab.size(full=end, quick=end // 20)}
        turns = [[lab.run("phold", {**what, "seed": seed}, {"threads": 2, **WAYS[name]})
                  for name in ways] for seed in lab.seeds()]
        for index, name in enumerate(ways):
            speeds = [turn[0]["wall_seconds"] / turn[index]["wall_seconds"] for turn in turns]
            sheet.row(lps, name, *estimate(speeds),
                      *_cells([turn[index] for turn in turns], figures))


def run(lab: Lab) -> None:
    # The built-in mappings never split an array.
    with tempfile.NamedTemporaryFile("w") as mapping:
        print(*(lp % AUDIT_RANKS for lp in range(ARRAY_LPS)), sep="\n", file=mapping, flush=True)
        _audit(lab, mapping.name)
        _bounds(lab, mapping.name)
    _defaults(lab)
    _risk(lab)
    _figure_1(lab)
    _against_the_default(lab)
    _two_threads(lab)
