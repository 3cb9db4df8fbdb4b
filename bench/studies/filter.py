"""Filter: how deep cascades are, what filtering saves and what it costs.

Prakash and Subramanian measured nothing. A cascade's depth counts the rollbacks in a chain, from
the one that a straggler causes. Plain Time Warp is Filter with no assumptions, which only counts.
Each figure is a mean over seeds, and +- is half its 95% confidence interval.
"""

from itertools import product

from lab import Lab, estimate

# Each model's flags, its end time, and that of a quick run.
MODELS: dict[str, tuple[dict, int, int]] = {
    "cascade": ({}, 4000, 1000),
    "chase": ({"lps": 16, "population": 25, "cost-factor": 0.01}, 400, 100),
    "cqn": ({}, 100, 20),
    "phold": ({"lps": 128, "population": 1, "remote": 1, "lookahead": 0}, 150, 30),
}
ALWAYS: dict = {"filter-threshold": 0}
VARIANTS: dict[str, dict] = {
    "plain": {"filter-mode": "local", "filter-assumptions": 0},
    "local": {"filter-mode": "local", **ALWAYS},
    "broadcast": {"filter-mode": "broadcast", **ALWAYS},
    "strong": {"filter-mode": "strong"},
}
FIGURES = ("Greatest depth", "Mean depth", "Rolled back", "Time (ms)")
HEADINGS = [heading for figure in FIGURES for heading in (figure, "+-    ")]


def flags_of(lab: Lab, model: str) -> dict:
    flags, full, quick = MODELS[model]
    return {**flags, "end": lab.size(full=full, quick=quick)}


def measure(lab: Lab, model: str, how: dict) -> list[float | None]:
    """The cells under HEADINGS, with no bound on optimism."""
    results = lab.run_seeds(model, flags_of(lab, model), {"policy": "filter", "virtual": 8, **how})
    figures = [(float(result["policies"]["filter"]["greatest_depth"]),
                float(result["policies"]["filter"]["mean_depth"]),
                float(result["rolled_back"]), 1000 * result["virtual_seconds"])
               for result in results]
    return [cell for values in zip(*figures) for cell in estimate(values)]


def sweep(lab: Lab, model: str, heading: str, flag: str, values: tuple) -> None:
    name = f"{model}-{heading.lower()}"
    sheet = lab.sheet(name, "Variant  ", heading, *HEADINGS)
    for value in values:
        for variant, how in VARIANTS.items():
            sheet.row(variant, value, *measure(lab, model, {**how, flag: value}))
    for figure in FIGURES if len(values) > 1 else ():
        sheet.plot(heading, figure, series="Variant", log="x",
                   name=f"{name}-{figure.split()[0].lower()}")


def vary_the_latency(lab: Lab) -> None:
    for model in MODELS:
        sweep(lab, model, "Latency", "virtual-latency",
              lab.size(full=(1e-6, 1e-5, 1e-4), quick=(1e-5,)))


def vary_the_ranks(lab: Lab) -> None:
    sweep(lab, "cascade", "Ranks", "virtual", lab.size(full=(2, 4, 8), quick=(4,)))


def vary_the_cap(lab: Lab) -> None:
    sheet = lab.sheet("cap", "Assumptions", *HEADINGS)
    for cap in lab.size(full=(0, 1, 4, 16, 64), quick=(1, 16)):
        sheet.row(cap, *measure(lab, "phold", {"filter-assumptions": cap, **ALWAYS}))


def compare_with_the_default(lab: Lab) -> None:
    """With measured costs, so Filter pays for all its own work."""
    ways: dict[str, dict] = {
        "filter": {"policy": "filter"},
        "window,filter": {"policy": "window,filter"},
        "window,filter, strong": {"policy": "window,filter", "filter-mode": "strong"},
    }
    sheet = lab.sheet("default", "Model  ", "Latency", "Default (ms)", "+-    ",
                      "Policies".ljust(21), "Time / default", "+-     ")
    for model, latency in product(("cascade", "chase", "phold"), (1e-5, 1e-4)):
        cluster = {"virtual": 8, "virtual-event-cost": "measure", "virtual-latency": latency}
        default, *others = ([1000 * result["virtual_seconds"] for result in
                             lab.run_seeds(model, flags_of(lab, model), {**cluster, **how})]
                            for how in ({}, *ways.values()))
        for name, times in zip(ways, others):
            sheet.row(model, latency, *estimate(default), name,
                      *estimate([own / theirs for own, theirs in zip(times, default)]))


def time_two_threads(lab: Lab) -> None:
    """The overhead, where there is next to nothing to filter. The runs alternate."""
    ways: dict[str, dict] = {"default": {}, "always on": ALWAYS, "strong": VARIANTS["strong"]}
    hows = [{"policy": "window"}, *({"policy": "window,filter", **how} for how in ways.values())]
    turns = [[lab.run("phold", {"end": lab.size(full=100, quick=5), "seed": seed},
                      {"threads": 2, **how})["wall_seconds"] for how in hows]
             for seed in lab.seeds()]
    sheet = lab.sheet("threads", "Filter     ", "Time / window's", "+-    ")
    for index, name in enumerate(ways, start=1):
        sheet.row(name, *estimate([seconds[index] / seconds[0] for seconds in turns]))


def run(lab: Lab) -> None:
    vary_the_latency(lab)
    vary_the_ranks(lab)
    vary_the_cap(lab)
    compare_with_the_default(lab)
    time_two_threads(lab)
