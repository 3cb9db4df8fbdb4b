"""The speed-up that the virtual cluster predicts for many ranks, from measured work.

Each model keeps its size as the ranks grow. A message takes 2 microseconds, as on a fast network.
Speed-up is the median over three seeds, against one rank. It is low, since all ranks share one
core's caches, which makes each event slower. Ranks at work is the speed-up if events were not slower:
the time in events that were kept, over the run's. The cause is the first that the run's own advice
names, with its share of the ranks' time.
"""

from statistics import median

from lab import Lab, seconds

MODELS: dict[str, tuple[dict, dict]] = {
    # The full size, and the quick one.
    "phold": ({"lps": 262144, "end": 10}, {"lps": 1024, "end": 5}),
    "pcs": ({"cells": 65536, "end": 100}, {"cells": 256, "end": 100}),
    "dragonfly": ({"terminals": 8, "routers": 16, "global-links": 8, "end": 1500}, {"end": 300}),
}
CLUSTER = {"virtual-event-cost": "measure", "virtual-latency": 2e-6}


def first_cause(result: dict) -> str:
    findings = result["advice"]["findings"]
    return f"{findings[0]['cause']} {findings[0]['share']:.0%}" if findings else "none"


def run(lab: Lab) -> None:
    sheet = lab.sheet("speed-up", "Model    ", "Ranks", "Speed-up", "Least", "Most", "Ranks at work",
                      "Undone, %", "Rounds", "Cause         ")
    for model, sizes in MODELS.items():
        cases = [{**lab.size(*sizes), "seed": seed} for seed in lab.seeds()[:3]]
        alone = [seconds(lab.run(model, what, {**CLUSTER, "virtual": 1})) for what in cases]
        for ranks in lab.size(full=(16, 64, 256, 1024), quick=(4, 16)):
            results = [lab.run(model, what, {**CLUSTER, "virtual": ranks}) for what in cases]
            gains = [one / seconds(many) for one, many in zip(alone, results)]
            typical = results[gains.index(median(gains))]
            sheet.row(model, ranks, median(gains), min(gains), max(gains),
                      median(result["advice"]["speedup"] for result in results),
                      100 * typical["rolled_back"] / typical["executed"], typical["gvt_rounds"],
                      first_cause(typical))
    sheet.plot("Ranks", "Speed-up", series="Model", log="xy")
