"""What optimistic fossil collection costs, with its defaults, while it reclaims ahead of GVT.

Speed is the seconds without it divided by those with it: the median and the range of alternating
runs. Neither run bounds optimism. The other figures are medians.
"""

import statistics

from harness import Table, megabytes, ratio

WORKLOADS = {
    "phold": {"lps": 1024, "population": 1, "end": 10000},
    "raid": {"end": 750000},
}
GVT_INTERVALS = (0, 0.01)


def _median(case, counter):
    return statistics.median(result["policies"]["ofc"][counter] for result in case.results)


def run(bench, names):
    rank_counts = bench.parallel_ranks(because="one rank keeps no history")
    table = Table("Model", "Ranks", "GVT interval", "Speed".ljust(16), "Reclaimed", "Catastrophes",
                  "MB without", "MB with")
    for name in names:
        for ranks in rank_counts:
            for interval in GVT_INTERVALS:
                flags = {**WORKLOADS[name], "gvt-interval": interval}
                plain, ofc = (bench.timewarp(name, {**flags, "policy": policy}, ranks)
                              for policy in ("none", "ofc"))
                bench.measure([plain, ofc])
                table.row(name, ranks, interval, ratio(ofc.speedups_over(plain)),
                          f"{_median(ofc, 'reclaimed_events') / ofc.median('committed'):.1%}",
                          round(_median(ofc, "catastrophes")),
                          megabytes(plain.median("peak_bytes")), megabytes(ofc.median("peak_bytes")))
