"""Lookback and lazy cancellation, on real ranks.

Speed is the seconds of window alone divided by the variant's, for whole processes: the median and
the range of alternating runs. PHOLD states no lookback. One rank never rolls back, so it is left out.
"""

from harness import Table, ratio

WORKLOADS = {
    "pcs": ("pcs", {"end": 25000}),
    "pcs-mobile": ("pcs", {"residence-time": 50, "moves": "any", "end": 15000}),
    "cqn": ("cqn", {"end": 12000}),
    "phold": ("phold", {"end": 200}),
}
VARIANTS = {
    "window alone": {"policy": "window"},
    "lookback": {"policy": "window,lookback"},
    "weak only": {"policy": "window,lookback", "lookback": "weak"},
    "lookback-gvt": {"policy": "window,lookback-gvt"},
    "lazy": {"policy": "window,lazy"},
}


def run(bench, names):
    rank_counts = bench.parallel_ranks(because="one rank never rolls back")
    table = Table("Workload  ", "Ranks", "Variant     ", "Speed".ljust(19), "Rollbacks",
                  "Anti-messages", "Remote ones")
    for name in names:
        model, flags = WORKLOADS[name]
        for ranks in rank_counts:
            cases = [bench.timewarp(model, {**flags, **how}, ranks) for how in VARIANTS.values()]
            bench.measure(cases)
            for variant, case in zip(VARIANTS, cases):
                counts = ("rollbacks", "anti_messages", "remote_anti_messages")
                table.row(name, ranks, variant, ratio(case.speedups_over(cases[0])),
                          *(round(case.median(count)) for count in counts))
