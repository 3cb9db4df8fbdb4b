"""Memory limits: pruneback against artificial rollback.

Preiss and Loucks's experiment: a closed queueing network of 64 nodes with 8 customers each, on 8
ranks, with copy state saving and no bound on optimism. Then the choice of the default remedies, and
pruneback on two real ranks.
"""

from statistics import mean, median

NETWORK = {"dimension": 6, "customers": 8, "state-bytes": "1K"}
CLUSTER = {"virtual": 8, "state": "copy", "artificial-rollback-scope": "local"}
REMEDIES = ("pruneback", "artificial-rollback")


def counter(result, policy, name):
    return result["policies"].get(policy, {}).get(name, 0)


def runs(lab, model, what, how):
    """The results under a few timings of the virtual cluster, or None if one does not fit."""
    if "artificial-rollback" not in how["policy"]:
        how = {name: value for name, value in how.items() if "artificial-rollback" not in name}
    results = [lab.run(model, what, {**how, "virtual-seed": seed}, may_fail=True)
               for seed in range(lab.size(full=3, quick=1))]
    return results if all(results) else None


def milliseconds(results):
    return results and mean(1000 * result["virtual_seconds"] for result in results)


def repeat_the_paper(lab):
    what = {**NETWORK, "end": lab.size(full=500, quick=50)}
    sheet = lab.sheet("paper", "Policies                ", "Limit (K)", "Time (ms)", "Rolled back",
                      "Of them artificially", "Pruned")
    for lazy in ("", ",lazy"):
        for remedy in ("none", *REMEDIES):
            for limit in lab.size(full=(512, 384, 256, 192, 160, 128, 96), quick=(256, 128)):
                policy = remedy + lazy
                how = {**CLUSTER, "policy": policy, "memory": f"{limit}K"}
                results = runs(lab, "cqn", what, how)
                if not results:
                    sheet.row(policy, limit, None, None, None, None)
                    continue
                sheet.row(policy, limit, milliseconds(results),
                          round(mean(result["rolled_back"] for result in results)),
                          round(mean(counter(result, "artificial-rollback", "undone_events")
                                     for result in results)),
                          round(mean(counter(result, "pruneback", "pruned_states")
                                     for result in results)))
    for name, column in ("time", "Time (ms)"), ("rolled-back", "Rolled back"), ("pruned", "Pruned"):
        sheet.plot("Limit (K)", column, series="Policies", name=name)


def choose_the_default(lab):
    """Time against that without a limit, when the limit is a share of that run's peak."""
    scale = lab.size(full=1, quick=0.2)
    workloads = (
        ("cqn", {**NETWORK, "end": 300 * scale}),
        ("phold", {"lps": 256, "state-bytes": "4K", "end": 60 * scale}),
        ("phold", {"lps": 512, "remote": 0.5, "end": 40 * scale}),
        ("pcs", {"cells": 64, "end": 600 * scale}),
    )
    remedies = ((), REMEDIES[:1], REMEDIES[1:], REMEDIES)
    sheet = lab.sheet("default", "Model", "State bytes", "Share of peak",
                      *(",".join(names) or "Waiting" for names in remedies))
    for model, what in workloads:
        how = {"virtual": 4, "state": "copy", "policy": "window"}
        free = runs(lab, model, what, how)
        for share in (1, 0.7):
            limit = int(share * mean(result["peak_bytes"] for result in free))
            times = [milliseconds(runs(lab, model, what, {
                **how, "policy": ",".join(["window", *names]), "memory": limit
            })) for names in remedies]
            sheet.row(model, what.get("state-bytes"), share,
                      *(time and time / milliseconds(free) for time in times))


def halve_the_history(lab):
    """The history's part of the peak is what the ranks take beyond the sequential run."""
    what = {"state-bytes": "4K", "end": lab.size(full=40, quick=5)}
    sheet = lab.sheet("real", "Policies        ", "Limit (M)", "Peak (M)", "Seconds", "Pruned")
    rest = lab.sequential("phold", what)["peak_bytes"] // 2
    for free, limited in ("window", "window,pruneback"), ("none", "pruneback"):
        how = {"state": "copy", "policy": free}
        peak = median(lab.run("phold", what, how, ranks=2)["peak_bytes"] for _ in range(3))
        limit = (rest + peak) // 2
        ways = (how, {**how, "memory": limit}, {**how, "policy": limited, "memory": limit})
        turns = [[lab.run("phold", what, way, ranks=2) for way in ways]
                 for _ in range(lab.size(full=5, quick=1))]
        for way, results in zip(ways, zip(*turns)):
            sheet.row(way["policy"], limit / 2**20 if "memory" in way else None,
                      median(result["peak_bytes"] for result in results) / 2**20,
                      median(result["wall_seconds"] for result in results),
                      round(median(counter(result, "pruneback", "pruned_states")
                                   for result in results)))


def run(lab):
    repeat_the_paper(lab)
    choose_the_default(lab)
    halve_the_history(lab)
