"""The cost of an event against the number of pending events: PHOLD with 1,000 LPs.

Times are the kernel's own, without the process's start, and are medians of alternating runs.
"""

from harness import Table, megabytes

WORKLOADS = {"1e3": 10**3, "1e4": 10**4, "1e5": 10**5, "1e6": 10**6, "1e7": 10**7}
LPS = 1000
LEAST_EVENTS = 10**7
LEAST_TURNOVERS = 4  # so that filling the set is a small part of the run


def flags(pending):
    end = max(LEAST_EVENTS // pending, LEAST_TURNOVERS)
    return {"lps": LPS, "population": pending // LPS, "end": end}


def run(bench, names):
    table = Table("Pending events", "Ranks", "ns per event", "Counted MB")
    for ranks in bench.ranks:
        cases = [bench.timewarp("phold", flags(WORKLOADS[name]), ranks) for name in names]
        bench.measure(cases, same_digest=False)
        for name, case in zip(names, cases):
            nanoseconds = 1e9 * case.median("wall_seconds") / case.median("committed")
            table.row(f"{WORKLOADS[name]:,}", ranks, f"{nanoseconds:.0f}",
                      megabytes(case.median("peak_bytes")))
