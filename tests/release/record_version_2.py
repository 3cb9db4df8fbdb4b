"""Writes stored/version_2/, the first files with checkpoints of version 2, and the results of the
models that came with them. They never change.

Set BEACONS and TIMEWARP to those programs, linked with a library that writes this version.
"""

import os

from programs import STORED, output_of, store_outcomes

FOLDER = STORED / "version_2"
BRANCH = "--seed=2 --gap=1.5"
FORK_TIME = 10
PAUSE = 21  # after the model has asked for its stop, and before that takes effect
# spiking is left out, since its digest depends on the C library.
MODELS = ("dragonfly --end=2000", "self-sym", "self-bias", "logic-nw", "pgrid", "false-chain")


def beacons(flags: str, folder: str) -> str:
    return output_of([os.environ["BEACONS"], *flags.split()], folder)


def record() -> None:
    FOLDER.mkdir()
    folder = str(FOLDER)
    beacons(f"--end={FORK_TIME} --checkpoint=trunk.twk", folder)
    fork = f"--fork=trunk.twk {BRANCH} --virtual=2"
    beacons(f"{fork} --end={PAUSE} --tables=paused --checkpoint=branch.twk", folder)
    beacons(f"{fork} --tables=whole --json=branch.json", folder)
    for name in ("signals", "under_way"):  # a checkpoint holds the series itself
        (FOLDER / "paused" / f"{name}.csv").unlink()


def record_models() -> None:
    store_outcomes([f"timewarp {model} --virtual=1" for model in MODELS],
                   FOLDER / "bundled_models.json")


if __name__ == "__main__":
    record()
    record_models()
