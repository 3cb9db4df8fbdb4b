"""The throttles beside each other, on real ranks.

Speed is the seconds of window divided by the policy's, for whole processes: the median and the
range of alternating runs. Counted is the kernel's own peak_bytes. One rank needs no throttle, so it
is left out.
"""

from harness import Table, megabytes, ratio

WORKLOADS = {
    "phold-standard": ("phold", {"end": 150}),
    "phold-tight": ("phold", {"lps": 128, "population": 1, "remote": 1, "lookahead": 0, "end": 15000}),
    "phold-unbalanced": ("phold", {"imbalance": 0.5, "end": 50}),
    "pcs": ("pcs", {"cells": 16384, "end": 300}),
    "raid": ("raid", {"arrays": 1024, "end": 10000}),
    "cqn": ("cqn", {"dimension": 14, "end": 80}),
    "circuit": ("circuit", {"bits": 32, "random-vectors": 15}),
    "echo": ("echo", {"mapping": "cyclic", "end": 100}),
    "chase": ("chase", {"end": 100}),
    "msg-bias": ("msg-bias", {"mapping": "cyclic", "end": 25}),
    "lgrain": ("lgrain", {"end": 5}),
    "asym": ("asym", {"mapping": "cyclic", "end": 12}),
    "phases-msg": ("phases-msg", {"end": 25}),
}
POLICIES = ("window", "elastic", "none")


def run(bench, names):
    rank_counts = bench.parallel_ranks(because="one rank needs no throttle")
    table = Table("Workload".ljust(16), "Ranks", "Policy ", "Speed".ljust(16), "Seconds", "Efficiency",
                  "Counted MB")
    for name in names:
        model, flags = WORKLOADS[name]
        for ranks in rank_counts:
            cases = [bench.timewarp(model, {**flags, "policy": policy}, ranks)
                     for policy in POLICIES]
            bench.measure(cases)
            for policy, case in zip(POLICIES, cases):
                table.row(name, ranks, policy, ratio(case.speedups_over(cases[0])),
                          f"{case.median_seconds:.3f}", f"{case.efficiency:.1%}",
                          megabytes(case.median("peak_bytes")))
