"""Elastic Time (Srinivasan and Reynolds), in the virtual cluster.

The workloads run with one LP on each rank, on a cluster like the paper's: a message takes 1 ms, and
a stage of the reduction 10 us. Seconds are virtual. Won is the paper's efficiency of tuning: what
the automatic scale saves over Time Warp, as a share of what the best fixed scale saves.
"""

from statistics import fmean

CLUSTER = {"virtual-latency": 1e-3, "virtual-control-latency": 1e-5, "virtual-event-cost": 1e-5}
SEEDS = (1, 2, 3)
SCALES = (1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 1e-1, 1)

# The end time on four ranks; then Table IV's best time over Time Warp's, and its efficiency.
WORKLOADS = {
    "lgrain": (400, 0.84, "88%"),
    "msg-bias": (400, 0.47, "94%"),
    "asym": (400, 0.65, "87%"),
    "echo": (1000, None, None),
    "chase": (8000, 0.82, "94%"),
    "phases-msg": (400, 0.67, "87%"),
}
TABLE_II = {4: (0.79, 1.8), 8: (0.5, 3.2), 16: (0.18, 11)}

APPLICATIONS = {
    "phold": ("phold", {"end": 10}),
    "phold, tight": ("phold", {"lps": 128, "population": 1, "remote": 1, "lookahead": 0,
                               "end": 1000}),
    "phold, unbalanced": ("phold", {"imbalance": 0.5, "end": 10}),
    "pcs": ("pcs", {"cells": 1024, "end": 500}),
    "raid": ("raid", {"arrays": 64, "end": 30000}),
    "cqn": ("cqn", {"end": 2000}),
    "circuit": ("circuit", {"bits": 16, "random-vectors": 30}),
}
VARIANTS = {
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


def run_workload(lab, name, ranks, how):
    # Larger clusters get a shorter run, since each unit of time has more events. Echo's has one.
    shortening = 1 if name == "echo" else (ranks / 4) ** 0.5
    end = WORKLOADS[name][0] / shortening / lab.size(full=1, quick=20)
    what = {"lps": ranks, "end": round(end)}
    # The costs do not change the result, and the sequential run would spend them for real.
    return lab.run(name, {**what, "cost-factor": 0},
                   {**CLUSTER, "cost-factor": 1, "virtual": ranks, **how})


def run_seeds(lab, name, ranks, how):
    """The mean of several runs, since one run's noise is as large as what tuning loses."""
    runs = [run_workload(lab, name, ranks, {**how, "virtual-seed": seed})
            for seed in lab.size(full=SEEDS, quick=SEEDS[:1])]
    figures = ("virtual_seconds", "rolled_back", "rollbacks", "peak_bytes")
    return {**runs[0], **{figure: fmean(run[figure] for run in runs) for figure in figures}}


def seconds(result):
    return result["virtual_seconds"]


def depth(result):
    return result["rolled_back"] / result["rollbacks"] if result["rollbacks"] else None


def kilobytes(result):
    return round(result["peak_bytes"] / 1024)


def sweep(lab, ranks):
    """Maps each workload to its runs: Time Warp, the best fixed scale, automatic, and window."""
    sheet = lab.sheet(f"sweep-{ranks}", "Workload  ", "Scale ", "Seconds", "Over Time Warp",
                      "Rollback depth", "Peak KB")
    runs = {}
    for name in WORKLOADS:
        by_scale = {}
        for scale in ("none", *lab.size(full=SCALES, quick=(1e-4, 1e-2)), "auto"):
            how = {"policy": "elastic", "elastic-scale": 0 if scale == "none" else scale}
            result = by_scale[scale] = run_workload(lab, name, ranks, how)
            sheet.row(name, scale, seconds(result), seconds(result) / seconds(by_scale["none"]),
                      depth(result), kilobytes(result))
        del by_scale["none"], by_scale["auto"]
        best = min(by_scale, key=lambda scale: seconds(by_scale[scale]))
        hows = [{"policy": "elastic", "elastic-scale": scale} for scale in (0, best, "auto")]
        runs[name] = [run_seeds(lab, name, ranks, how) for how in (*hows, {"policy": "window"})]
    sheet.plot("Scale", "Over Time Warp", series="Workload", log="x")
    sheet.plot("Scale", "Rollback depth", series="Workload", log="xy", name=f"depth-{ranks}")
    return runs


def table_iv(lab, sweeps):
    sheet = lab.sheet("table-iv", "Workload  ", "Ranks", "Time Warp s", "Best fixed", "Paper's",
                      "Best scale", "Automatic", "Won ", "Paper's won", "Window", "Depth      ",
                      "Peak KB     ")
    for name, (_, paper_best, paper_won) in WORKLOADS.items():
        for ranks, runs in sweeps.items():
            none, best, auto, window = runs[name]
            best_time, auto_time, window_time = (seconds(each) / seconds(none)
                                                 for each in (best, auto, window))
            won = f"{(1 - auto_time) / (1 - best_time):.0%}" if best_time < 0.98 else None
            sheet.row(name, ranks, seconds(none), best_time, paper_best if ranks == 4 else None,
                      float(best["configuration"]["elastic-scale"]), auto_time, won,
                      paper_won if ranks == 4 else None, window_time,
                      f"{depth(none) or 0:.1f} to {depth(auto) or 0:.1f}",
                      f"{kilobytes(none)} to {kilobytes(auto)}")


def table_ii(lab):
    sheet = lab.sheet("table-ii", "Chase's LPs", "Rollbacks per event", "Paper's rollbacks",
                      "Depth", "Paper's depth")
    for ranks, (paper_rate, paper_depth) in TABLE_II.items():
        result = run_workload(lab, "chase", ranks, {"policy": "none"})
        sheet.row(ranks, result["rollbacks"] / result["executed"], paper_rate, depth(result),
                  paper_depth)


def variants(lab):
    names = ("msg-bias", "asym", "chase", "phases-msg")
    sheet = lab.sheet("variants", "Over Time Warp   ", *names)
    none = {name: seconds(run_workload(lab, name, 4, {"policy": "none"})) for name in names}
    for title, flags in VARIANTS.items():
        runs = {name: run_workload(lab, name, 4, {"policy": "elastic", **flags}) for name in names}
        sheet.row(title, *(seconds(runs[name]) / none[name] for name in names))


def applications(lab):
    """On the default cluster, with many LPs on each rank."""
    sheet = lab.sheet("applications", "Model".ljust(17), "Ranks", "Window s", "Elastic's speed",
                      "None's speed", "Peak KB: window", "elastic", "none  ")
    for title in lab.size(full=APPLICATIONS, quick=("phold, tight",)):
        model, what = APPLICATIONS[title]
        for ranks in lab.size(full=(4, 16), quick=(4,)):
            runs = [lab.run(model, what, {"virtual": ranks, "policy": policy})
                    for policy in ("window", "elastic", "none")]
            sheet.row(title, ranks, seconds(runs[0]),
                      *(seconds(runs[0]) / seconds(other) for other in runs[1:]),
                      *map(kilobytes, runs))


def run(lab):
    table_iv(lab, {ranks: sweep(lab, ranks) for ranks in lab.size(full=(4, 16, 64), quick=(4,))})
    table_ii(lab)
    variants(lab)
    applications(lab)
