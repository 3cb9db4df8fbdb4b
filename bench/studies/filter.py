"""Filter: what it saves and what it costs, against latency and rank count.

Prakash and Subramanian measured nothing. These runs have no bound on optimism unless they name
`window`. A cascade's size is the number of rollbacks for each one that a straggler causes. Plain
Time Warp is Filter with no assumptions, which does nothing but count.
"""

from statistics import mean, median

# Each model's flags, its end time, and that of a quick run.
MODELS = {
    "cascade": ({}, 4000, 1000),
    "chase": ({"lps": 16, "population": 25, "cost-factor": 0.01}, 400, 100),
    "cqn": ({}, 100, 20),
    "phold": ({"lps": 128, "population": 1, "remote": 1, "lookahead": 0}, 150, 30),
}
VARIANTS = {
    "plain": {"filter-mode": "local", "filter-assumptions": 0},
    "local": {"filter-mode": "local"},
    "broadcast": {"filter-mode": "broadcast"},
    "strong": {"filter-mode": "strong"},
}
FIGURES = ("Rolled back", "Cascade size", "Bytes", "Time (ms)")


def flags_of(lab, model):
    flags, full, quick = MODELS[model]
    return {**flags, "end": lab.size(full=full, quick=quick)}


def measure(lab, model, what, how):
    """The FIGURES, as means over a few timings of the virtual cluster."""
    results = [lab.run(model, what, {"policy": "filter", "virtual": 8, **how, "virtual-seed": seed})
               for seed in range(lab.size(full=3, quick=1))]
    counters = [result["policies"]["filter"] for result in results]
    stragglers = sum(counter["stragglers"] for counter in counters)
    return (round(mean(result["rolled_back"] for result in results)),
            sum(result["rollbacks"] for result in results) / stragglers if stragglers else None,
            mean(float(counter["bytes_per_message"]) for counter in counters),
            mean(1000 * result["virtual_seconds"] for result in results))


def sweep(lab, heading, flag, values):
    for model in MODELS:
        name = f"{model}-{heading.lower()}"
        sheet = lab.sheet(name, "Variant  ", heading, *FIGURES)
        for value in values:
            for variant, how in VARIANTS.items():
                figures = measure(lab, model, flags_of(lab, model), {**how, flag: value})
                sheet.row(variant, value, *figures)
        for figure in FIGURES:
            sheet.plot(heading, figure, series="Variant", log="x",
                       name=f"{name}-{figure.split()[0].lower()}")


def vary_the_cap(lab):
    sheet = lab.sheet("cap", "Model  ", "Assumptions", *FIGURES)
    for model in ("cqn", "phold"):
        for cap in lab.size(full=(0, 1, 4, 16, 64), quick=(1, 16)):
            sheet.row(model, cap,
                      *measure(lab, model, flags_of(lab, model), {"filter-assumptions": cap}))


def compare_with_a_window(lab):
    sheet = lab.sheet("window", "Model".ljust(30), "Policies     ", "Variant  ", *FIGURES)
    shapes = [(model, {}) for model in MODELS]
    shapes += [("cascade", {"lines": 8}), ("cascade", {"network": "feed-forward"})]
    for model, shape in shapes:
        label = " ".join([model, *(f"--{name}={value}" for name, value in shape.items())])
        for policy in ("filter", "window,filter"):
            for variant in ("plain", "broadcast"):
                sheet.row(label, policy, variant,
                          *measure(lab, model, {**flags_of(lab, model), **shape},
                                   {**VARIANTS[variant], "policy": policy}))


def time_real_ranks(lab):
    """The virtual cluster does not charge for keeping the lists, and real ranks do."""
    sheet = lab.sheet("real", "Model  ", "Policies     ", "Mode     ", "Seconds")
    ways = [{"policy": "window"},
            *({"policy": "window,filter", "filter-mode": mode} for mode in list(VARIANTS)[1:])]
    for model, end in (("phold", 60), ("cascade", 200000)):
        what = {"end": lab.size(full=end, quick=end // 20)}
        rounds = [[lab.run(model, what, how, ranks=2)["wall_seconds"] for how in ways]
                  for _ in range(lab.size(full=5, quick=1))]
        for how, seconds in zip(ways, zip(*rounds)):
            sheet.row(model, how["policy"], how.get("filter-mode"), median(seconds))


def run(lab):
    sweep(lab, "Latency", "virtual-latency", lab.size(full=(1e-6, 1e-5, 1e-4), quick=(1e-5,)))
    sweep(lab, "Ranks", "virtual", lab.size(full=(2, 4, 8, 16), quick=(4,)))
    vary_the_cap(lab)
    compare_with_a_window(lab)
    time_real_ranks(lab)
