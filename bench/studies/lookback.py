"""Lookback: Chen and Szymanski's comparisons on PCS, and a case in which it beats the default.

The paper has 256 cells with 16 portables each, on 4 processors that share their memory, under reverse
computation. Its results are about overheads, so the 4 virtual ranks measure their work. A speed is
the first variant's seconds divided by the row's, and +- is half its 95% confidence interval.
"""

from statistics import mean

from lab import Lab, Sheet, estimate, seconds

CLUSTER = {"virtual": 4, "virtual-event-cost": "measure", "state": "reverse"}
MOBILE = {"moves": "any", "residence-time": 50}


def lookback(*lists: str) -> dict[str, dict]:
    return {uses: {"policy": "window,lookback", "lookback": uses} for uses in lists}


WINDOW = {"window alone": {"policy": "window"}}
TYPES = lookback("strong", "weak-only", "impact", "dynamic-only")
OPTIMIZATIONS = {**lookback("weak", "impact", "weak,impact", "weak,impact,dynamic"),
                 "lazy": {"policy": "window,lazy"}}
PROTOCOLS = {
    "universal": {"policy": "window,lookback-gvt", "lookback-gvt-direct": "false"},
    "direct": {"policy": "window,lookback-gvt", "lookback-gvt-direct": "true"},
}
COUNTS = ("rollbacks", "anti_messages", "remote_anti_messages", "executed")


def open_sheet(lab: Lab, name: str, x: str) -> Sheet:
    return lab.sheet(name, x, "Variant".ljust(19), "Speed", "+-     ", "Rollbacks", "Anti-messages",
                     "Remote ones", "Executed")


def compare(lab: Lab, sheet: Sheet, x: object, what: dict, how: dict, variants: dict) -> None:
    what = {"end": lab.size(full=500, quick=50), **what}
    results = lab.in_turns("pcs", what, [{**how, **variant} for variant in variants.values()])
    for name, runs in zip(variants, results):
        speeds = [seconds(base) / seconds(result) for base, result in zip(results[0], runs)]
        sheet.row(x, name, *estimate(speeds),
                  *(round(mean(result[count] for result in runs)) for count in COUNTS))


def over_channels(lab: Lab, name: str, what: dict, variants: dict) -> None:
    sheet = open_sheet(lab, name, "Channels")
    for channels in lab.size(full=(2, 4, 8, 12, 16), quick=(4, 12)):
        compare(lab, sheet, channels, {**what, "channels": channels}, CLUSTER,
                {**WINDOW, **variants})
    sheet.plot("Channels", "Speed", series="Variant")


def over_latency(lab: Lab) -> None:
    """The paper's closing conjecture. A stage of a GVT round takes as long as a message."""
    sheet = open_sheet(lab, "latency", "Latency (us)")
    for microseconds in lab.size(full=(1, 10, 100), quick=(1, 100)):
        latency = microseconds / 1e6
        compare(lab, sheet, microseconds,
                {**MOBILE, "channels": 12, "end": lab.size(full=300, quick=50)},
                {**CLUSTER, "virtual-latency": latency, "virtual-control-latency": latency},
                {**WINDOW, **OPTIMIZATIONS, "lookback-gvt": PROTOCOLS["direct"]})
    sheet.plot("Latency (us)", "Speed", series="Variant", log="x")


def beat_the_default(lab: Lab) -> None:
    """Portables move often, and mostly find a free channel. All else is as a user would run it."""
    sheet = open_sheet(lab, "against-default", "Ranks    ")
    what = {**MOBILE, "channels": 16, "end": lab.size(full=2000, quick=100)}
    variants = {"default": {}, **WINDOW, **lookback("weak", "weak,impact,dynamic"),
                "lazy": OPTIMIZATIONS["lazy"], "lookback-gvt": PROTOCOLS["direct"]}
    compare(lab, sheet, "2 threads", what, {"threads": 2}, variants)
    compare(lab, sheet, "8 virtual", what, {"virtual": 8, "virtual-event-cost": "measure"}, variants)


def run(lab: Lab) -> None:
    beat_the_default(lab)
    over_channels(lab, "types", MOBILE, TYPES)
    for moves in ("neighbor", "any"):
        over_channels(lab, f"protocol-{moves}", {"moves": moves}, PROTOCOLS)
    for residence in (450, 50):
        over_channels(lab, f"optimizations-{residence}",
                      {"moves": "any", "residence-time": residence}, OPTIMIZATIONS)
    over_latency(lab)
