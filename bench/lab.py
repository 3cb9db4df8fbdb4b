"""What the studies share: running the command, checking its result, and reporting figures.

A study is a file in bench/studies. Its docstring describes it, and its run(lab) goes like this:

    sheet = lab.sheet("latency", "Policy", "Latency", "Seconds")
    for policy in ("none", "window"):
        for latency in lab.size(full=(1e-6, 1e-5, 1e-4), quick=(1e-5,)):
            result = lab.run("phold", {"end": 50},
                             {"virtual": 8, "policy": policy, "virtual-latency": latency})
            sheet.row(policy, latency, result["virtual_seconds"])
    sheet.plot("Latency", "Seconds", series="Policy", log="x")
"""

import csv
import json
import shlex
from collections.abc import Sequence
from pathlib import Path
from statistics import mean, stdev
from typing import Any

from harness import (BUILD, Failure, Table, build, build_programs, completed, model_command,
                     output_of)


SEEDS = 5
_STUDENT_95 = 2.776  # for SEEDS - 1 degrees of freedom


def estimate(values: Sequence[float]) -> tuple[float, float | None]:
    """The mean, and half its 95% confidence interval if there is a value for each seed."""
    return mean(values), _STUDENT_95 * stdev(values) / SEEDS**0.5 if len(values) == SEEDS else None


def seconds(result: dict) -> float:
    """On the virtual clock, if the run has one."""
    return result.get("virtual_seconds") or result["wall_seconds"]


class Lab:
    """Runs the bundled models for one study."""

    def __init__(self, study: str, quick: bool) -> None:
        self.quick = quick
        self._folder = BUILD / "studies" / study
        self._mpiexec = build()
        self._sequential: dict[tuple, dict] = {}

    def size(self, full: Any, quick: Any) -> Any:
        return quick if self.quick else full

    def seeds(self) -> range:
        """The seeds over which to repeat a run, for estimate()."""
        return range(1, 1 + self.size(full=SEEDS, quick=1))

    def program(self, name: str) -> Path:
        """Builds bench/NAME.c, a model with its own main, to stand in a bundled model's place."""
        build_programs(name)
        return BUILD / "bench" / name

    def sequential(self, model: str | Path, what: dict) -> dict:
        """The JSON of the sequential run, which is made once."""
        key = (model, *sorted(what.items()))
        if key not in self._sequential:
            self._sequential[key] = _result_of(model_command(model, what))
        return self._sequential[key]

    def run(self, model: str | Path, what: dict, how: dict, ranks: int = 1,
            may_fail: bool = False) -> Any:
        """The JSON of a run, whose digest must be the sequential run's.

        `what` has the flags that decide the result (the model's own, end and seed) and `how` has
        the rest, each as a map from names without dashes to values. `ranks` counts real ones. A run
        that `may_fail`, say for lack of memory, gives None if it does.
        """
        launcher = [self._mpiexec, "-n", str(ranks)] if ranks > 1 else []
        command = launcher + model_command(model, {**what, **how})
        try:
            result = _result_of(command)
        except Failure:
            if may_fail:
                return None
            raise
        if result["digest"] != self.sequential(model, what)["digest"]:
            raise Failure(f"{shlex.join(command)} does not give the sequential digest")
        return result

    def run_seeds(self, model: str | Path, what: dict, how: dict) -> list[dict]:
        """A run in the virtual cluster for each seed, which sets both the model and the timing."""
        return [self.run(model, {**what, "seed": seed}, {**how, "virtual-seed": seed})
                for seed in self.seeds()]

    def in_turns(self, model: str, what: dict, ways: Sequence[dict]) -> list[list[dict]]:
        """For each way to run, a result for each seed. This is for times that are real or measured.

        The ways take turns, so that a change in the host's load hits all alike. A disturbance only
        ever adds time, so the faster of two turns is kept.
        """
        by_seed = []
        for seed in self.seeds():
            turns = [[self.run(model, {**what, "seed": seed}, how) for how in ways]
                     for _ in range(self.size(full=2, quick=1))]
            by_seed.append([min(results, key=seconds) for results in zip(*turns)])
        return [list(results) for results in zip(*by_seed)]

    def sheet(self, name: str, *headings: str, printed: bool = True) -> "Sheet":
        """A table that is kept as build/studies/STUDY/NAME.csv, and printed as Markdown."""
        self._folder.mkdir(parents=True, exist_ok=True)
        if printed:
            print(f"\n### {name}\n")
        return Sheet(self._folder / f"{name}.csv", headings, printed)


def _result_of(command: list[str]) -> dict:
    result = json.loads(output_of(command))
    if not completed(result):
        raise Failure(f"{shlex.join(command)} ended as {result['status']}")
    return result


def _quoted(text: object) -> str:
    """A gnuplot string, in which nothing is substituted."""
    return "'" + str(text).replace("'", "''") + "'"


class Sheet:
    """Rows of figures. Spaces after a heading widen its column. None stands for no value."""

    def __init__(self, path: Path, headings: Sequence[str], printed: bool) -> None:
        self._path = path
        self._table = Table(*headings) if printed else None
        self._headings = [heading.strip() for heading in headings]
        self._rows: list[dict] = []
        self._write("w", self._headings)

    def row(self, *cells: object) -> None:
        self._rows.append(dict(zip(self._headings, cells)))
        self._write("a", cells)
        if self._table:
            self._table.row(*map(_shown, cells))

    def plot(self, x: str, y: str, series: str | None = None, log: str = "",
             name: str | None = None) -> None:
        """Draws column y over column x, with a line for each value in the column `series`.

        `log` names the logarithmic axes. The picture is NAME.svg, beside the CSV file.
        """
        lines: dict[object, list[str]] = {}
        for row in self._rows:
            if all(isinstance(row[axis], (int, float)) for axis in (x, y)):
                lines.setdefault(row[series] if series else y, []).append(f"{row[x]} {row[y]}")
        if not lines:
            return
        script = self._path.with_name(f"{name or self._path.stem}.gnuplot")
        curves = (f"'-' with linespoints linewidth 2 title {_quoted(title)}" for title in lines)
        script.write_text("\n".join([
            "set terminal svg size 800,480 noenhanced background 'white'",
            f"set output {_quoted(script.with_suffix('.svg'))}",
            f"set title {_quoted(f'{script.parent.name}: {script.stem}')}",
            f"set xlabel {_quoted(x)}; set ylabel {_quoted(y)}; set format '%g'; set grid",
            f"set key outside title {_quoted(series or '')}",
            "set linetype 5 linecolor 'brown'",  # its own yellow is hard to see
            f"set logscale {log}" if log else "",
            f"plot {', '.join(curves)}",
            *("\n".join([*points, "e"]) for points in lines.values()),
            "",
        ]))
        output_of(["gnuplot", script])

    def _write(self, mode: str, cells: Sequence[object]) -> None:
        with open(self._path, mode, newline="") as file:
            csv.writer(file).writerow(cells)


def _shown(cell: object) -> object:
    if isinstance(cell, float):
        return f"{cell:.0f}" if 1000 <= abs(cell) < 1e9 else f"{cell:.3g}"
    return "-" if cell is None else cell
