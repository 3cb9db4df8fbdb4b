"""Memory limits: pruneback against artificial rollback and cancelback.

Preiss and Loucks's experiment: a closed queueing network of 64 nodes with 8 customers each, on 8
ranks, with copy state saving and no bound on optimism. Then the choice of the default remedies,
pruneback on two real ranks, and a case in which it beats the default.
"""

from statistics import mean

from lab import Lab, estimate, seconds

NETWORK = {"dimension": 6, "customers": 8, "state-bytes": "1K"}
CLUSTER = {"virtual": 8, "state": "copy"}
STATE_BYTES = 4096  # some 30 times an event and its record, so that states dominate memory
REMEDIES = ("pruneback", "artificial-rollback")


def counter(result: dict, policy: str, name: str) -> float:
    return result["policies"].get(policy, {}).get(name, 0)


def runs(lab: Lab, model: str, what: dict, how: dict) -> list[dict]:
    """The results for each seed, which sets model and timing, or none if one does not fit."""
    results = [lab.run(model, {**what, "seed": seed}, {**how, "virtual-seed": seed}, may_fail=True)
               for seed in lab.seeds()]
    return results if all(results) else []


def slowdown(bases: list[dict], results: list[dict]) -> tuple[float | None, float | None]:
    """The estimate of the results' times over those of the bases, paired by seed."""
    ratios = [seconds(result) / seconds(base) for base, result in zip(bases, results)]
    return estimate(ratios) if ratios else (None, None)


def runs_of_paper(lab: Lab, policy: str, states: int, latency: float = 1e-5) -> list[dict]:
    what = {**NETWORK, "state-bytes": STATE_BYTES, "end": lab.size(full=250, quick=50)}
    how = {**CLUSTER, "policy": policy, "memory": states * STATE_BYTES, "virtual-latency": latency}
    if "artificial-rollback" in policy:
        how["artificial-rollback-scope"] = "local"
    return runs(lab, "cqn", what, how)


def repeat_the_paper(lab: Lab) -> None:
    """The paper gives its limits in states, from 100 to 240."""
    sheet = lab.sheet("paper", "Policies                ", "Limit (states)", "Time (ms)", "+-",
                      "Rolled back", "By the remedy", "Pruned", "Returned")
    for lazy in ("", ",lazy"):
        for remedy in ("none", *REMEDIES, "cancelback"):
            for states in lab.size(full=(240, 200, 150, 120, 100), quick=(240, 100)):
                results = runs_of_paper(lab, remedy + lazy, states)
                if not results:
                    sheet.row(remedy + lazy, states, *[None] * 6)
                    continue
                sheet.row(remedy + lazy, states,
                          *estimate([1000 * result["virtual_seconds"] for result in results]),
                          round(mean(result["rolled_back"] for result in results)),
                          *(round(mean(counter(result, remedy, name) for result in results))
                            for name in ("undone_events", "pruned_states", "returned")))
    for name, column in ("time", "Time (ms)"), ("rolled-back", "Rolled back"), ("pruned", "Pruned"):
        sheet.plot("Limit (states)", column, series="Policies", name=name)


def vary_the_latency(lab: Lab) -> None:
    """The paper gives no latency, which decides how far the ranks run ahead."""
    sheet = lab.sheet("latency", "Latency (us)", "Policy             ", "100 states / 240", "+-")
    for microseconds in lab.size(full=(10, 30, 100), quick=(30,)):
        for remedy in ("none", *REMEDIES, "cancelback"):
            ample, tight = (runs_of_paper(lab, remedy, states, microseconds / 1e6)
                            for states in (240, 100))
            sheet.row(microseconds, remedy, *slowdown(ample, tight))


def halfway_limit(lab: Lab, model: str, what: dict, free: list[dict]) -> int:
    """Halfway from a rank's share of the sequential run's peak, which no policy can free, to the
    peak of these runs without a limit."""
    share = lab.sequential(model, what)["peak_bytes"] / free[0]["ranks"]
    return int((share + mean(result["peak_bytes"] for result in free)) / 2)


def choose_the_default(lab: Lab) -> None:
    """Time against that without a limit, when the limit halves what speculation takes."""
    scale = lab.size(full=1, quick=0.2)
    workloads: tuple[tuple[str, dict], ...] = (
        ("cqn", {**NETWORK, "end": 300 * scale}),
        ("phold", {"lps": 256, "state-bytes": "4K", "end": 60 * scale}),
        ("phold", {"lps": 512, "remote": 0.5, "end": 40 * scale}),
        ("pcs", {"cells": 64, "end": 600 * scale}),
    )
    remedies = ((), REMEDIES[:1], REMEDIES[1:], REMEDIES)
    sheet = lab.sheet("default", "Model", "State bytes", "Remedies".ljust(29), "Time", "+-     ")
    for model, what in workloads:
        how = {"virtual": 4, "state": "copy", "policy": "window"}
        free = runs(lab, model, what, how)
        limit = halfway_limit(lab, model, what, free)
        for names in remedies:
            limited = runs(lab, model, what,
                           {**how, "policy": ",".join(["window", *names]), "memory": limit})
            sheet.row(model, what.get("state-bytes"), ",".join(names) or "waiting",
                      *slowdown(free, limited))


def compare_in_turns(lab: Lab, name: str, what: dict, ways: dict[str, dict]) -> None:
    """Times PHOLD. Time and memory are relative to the first way's."""
    sheet = lab.sheet(name, "Way".ljust(30), "Time", "+-     ", "Memory", "+-     ", "Peak (K)",
                      "Pruned")
    results = lab.in_turns("phold", what, list(ways.values()))
    for way, found in zip(ways, results):
        peaks = [result["peak_bytes"] for result in found]
        sheet.row(way, *slowdown(results[0], found),
                  *estimate([peak / base["peak_bytes"] for base, peak in zip(results[0], peaks)]),
                  round(mean(peaks) / 1024),
                  round(mean(counter(result, "pruneback", "pruned_states") for result in found)))


def halve_the_history(lab: Lab) -> None:
    """On two real threads."""
    what = {"state-bytes": "4K", "end": lab.size(full=15, quick=5)}
    how = {"threads": 2, "state": "copy", "policy": "window"}
    limit = halfway_limit(lab, "phold", what, runs(lab, "phold", what, how))
    compare_in_turns(lab, "real", what, {
        "window": how,
        "window, limited": {**how, "memory": limit},
        "window,pruneback, limited": {**how, "memory": limit, "policy": "window,pruneback"},
    })


def beat_the_default(lab: Lab) -> None:
    """Large states are copied, and ranks must run far ahead to hide the network's latency."""
    what = {"lps": 64, "population": 16, "remote": 0.1, "lookahead": 0, "state-bytes": "16K",
            "work": 5e-6, "end": lab.size(full=20, quick=2)}
    how: dict = {"virtual": 4, "virtual-event-cost": "measure", "virtual-latency": 3e-5,
                 "virtual-control-latency": 3e-5, "state": "copy"}
    limited = {**how, "memory": "1500K"}
    compare_in_turns(lab, "against-default", what, {
        "default": how,
        "default, limited": limited,
        "none, limited": {**limited, "policy": "none"},
        "pruneback, limited": {**limited, "policy": "pruneback"},
        "default, --state=auto": {**how, "state": "auto"},
    })


def run(lab: Lab) -> None:
    repeat_the_paper(lab)
    vary_the_latency(lab)
    choose_the_default(lab)
    halve_the_history(lab)
    beat_the_default(lab)
