"""Writes the files in stored/. They come from version 0.1.0, and are never written again.

To add a case, list it here. Then run this with TIMEWARP, STATIONS and OWN_NAMES set to programs
that are linked with that version, and commit only what is new.
"""

from programs import STORED, run, store_outcomes

# Each bundled model runs at its defaults, and with these flags.
OTHER_SETTINGS = {
    "cascade": "--network=feed-forward --lines=3 --burst=5 --load=0.9 --seed=2",
    "circuit": "--bits=5 --random-vectors=30 --seed=3",
    "cqn": "--dimension=3 --customers=40 --service-bias=0 --state-bytes=300 --end=200 --warmup=20",
    "pcs": "--cells=16 --hot-cells=2 --moves=any --channels=6 --end=900 --warmup=100 --seed=4",
    "phold": "--lps=96 --lookahead=1 --payload-bytes=20 --state-bytes=64 --imbalance=0.2 "
             "--locality=0.5 --end=50 --seed=5",
    "raid": "--arrays=3 --writes=0.8 --hot=0.3 --remote=0.5 --end=9000 --seed=6",
    "echo": "--lps=5 --cost-factor=0.01 --seed=7",
    "chase": "--lps=6 --population=3 --source-interval=2 --cost-factor=0.01 --seed=8",
    "msg-bias": "--lps=16 --bias=0.6 --population=5 --cost-factor=0.01 --seed=9",
    "lgrain": "--lps=16 --remote=0.5 --cost-factor=0.01 --seed=10",
    "asym": "--lps=16 --asymmetry=2 --population=5 --cost-factor=0.01 --seed=11",
    "phases-msg": "--lps=16 --slow-events=3 --population=5 --cost-factor=0.01 --seed=12",
}

# A name, the model with its flags, how it runs, the checkpoint's time, and the end.
RESTARTS = [
    ("heap", "timewarp cqn --dimension=3 --customers=12 --warmup=5",
     "--virtual=3 --policy=elastic,lazy --state=periodic", 20, 60),
    ("payload", "timewarp phold --lps=12 --payload-bytes=37 --state-bytes=48 --seed=3",
     "--virtual=2 --policy=window,ofc --mapping=cyclic", 15, 40),
    ("undo", "timewarp pcs --cells=9 --portables=8 --channels=4",
     "--virtual=4 --memory=64M --state=reverse", 200, 600),
    ("lookback", "timewarp pcs --cells=9 --portables=8 --moves=any",
     "--virtual=2 --policy=lookback", 200, 600),
    ("output", "timewarp circuit --bits=3 --random-vectors=20", "--virtual=2 --policy=filter",
     100, "inf"),
    ("state_functions", "stations", "", 15, 40),
    ("own_names", "own_names --threads=2.5 --write-graph=7 --tables=walnut --fork",
     "--virtual=2 --policy=balance --balance=4", 8, 20),
]


def record_bundled_models() -> None:
    lines = [f"timewarp {model} {flags}".strip()
             for model, other in OTHER_SETTINGS.items() for flags in ("", other)]
    store_outcomes(lines, STORED / "bundled_models.json")


def record_restarts() -> None:
    for name, model, way, pause, end in RESTARTS:
        run(f"{model} {way} --end={pause}", f"--checkpoint={STORED / name}.twk")
        (STORED / f"{name}.json").write_text(run(f"{model} {way} --end={end} --json=-"))


if __name__ == "__main__":
    record_bundled_models()
    record_restarts()
