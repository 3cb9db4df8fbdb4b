"""Writing a checkpoint of PHOLD, and restarting from it.

Write is the seconds that --checkpoint adds to a short run, and Restart those of a whole process that
loads the file and ends: medians of alternating runs. Resident is a rank's peak without a
checkpoint, with one, and in the restart. The file is in the temporary folder, which TMPDIR moves.
"""

import os
import statistics
import tempfile

from harness import Table, megabytes

WORKLOADS = {"1M": 1 << 20, "10M": 10 << 20}


def measure(bench, lps, ranks, path):
    flags = {"lps": lps, "population": 1, "remote": 0.25, "lookahead": 0.1, "end": 0.2}
    cases = [bench.timewarp("phold", {**flags, **more}, ranks)
             for more in ({}, {"checkpoint": path}, {"restart": path})]
    bench.measure(cases)
    return cases


def run(bench, names):
    table = Table("LPs", "Ranks", "File MB", "Write", "Restart", "Resident MB", "Writing",
                  "Restarting")
    for name in names:
        for ranks in bench.ranks:
            with tempfile.TemporaryDirectory() as folder:
                path = os.path.join(folder, "checkpoint")
                plain, writing, restarting = cases = measure(bench, WORKLOADS[name], ranks, path)
                added = statistics.median(a - b for a, b in zip(writing.seconds, plain.seconds))
                table.row(name, ranks, megabytes(os.path.getsize(path)), f"{added:.2f}",
                          f"{restarting.median_seconds:.2f}",
                          *(megabytes(bench.own_resident_bytes(case)) for case in cases))
