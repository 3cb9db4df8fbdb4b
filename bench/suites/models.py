"""The application models, at sizes that fill several cores.

Speed is the seconds on the first rank count divided by those on the row's, for whole processes: the
median and the range of alternating runs. Counted is the kernel's own peak_bytes.
"""

from harness import Table, megabytes, ratio

WORKLOADS = {
    "pcs": {"cells": 16384, "end": 1000},
    "raid": {"arrays": 1024, "end": 30000},
    "cqn": {"dimension": 14, "end": 300},
    "circuit": {"bits": 32, "random-vectors": 50},
}


def run(bench, names):
    table = Table("Model  ", "Ranks", "Speed".ljust(16), "Seconds", "M events/s", "Efficiency",
                  "Counted MB")
    for name in names:
        cases = [bench.timewarp(name, WORKLOADS[name], ranks) for ranks in bench.ranks]
        bench.measure(cases)
        for case in cases:
            table.row(name, case.ranks, ratio(case.speedups_over(cases[0])),
                      f"{case.median_seconds:.3f}",
                      f"{case.median('committed') / case.median_seconds / 1e6:.1f}",
                      f"{case.efficiency:.1%}", megabytes(case.median("peak_bytes")))
