"""Runs the programs under test as a user would. CMakeLists.txt names them in the environment."""

import json
import os
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any

Result = dict[str, Any]

STORED = Path(__file__).resolve().parent / "stored"
TIME_LIMIT_SECONDS = 100


def output_of(command: list[str], folder: str) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True,
                          timeout=TIME_LIMIT_SECONDS)
    if done.returncode != 0:
        raise AssertionError(f"{shlex.join(command)}: status {done.returncode}\n{done.stderr}")
    return done.stdout


def run(line: str, *flags: str) -> str:
    """The standard output of a line such as "timewarp phold --lps=4", which may leave no file."""
    program, *arguments = line.split()
    with tempfile.TemporaryDirectory() as folder:
        output = output_of([os.environ[program.upper()], *arguments, *flags], folder)
        if os.listdir(folder):
            raise AssertionError(f"{line} wrote {os.listdir(folder)}")
    return output


def result_of(line: str, *flags: str) -> Result:
    return json.loads(run(line, *flags, "--json=-"))


def outcome(result: Result) -> Result:
    """The members that tell what a run computed, as opposed to what it cost."""
    names = ("status", "ended_by", "final_time", "observed_time", "digest", "committed", "results")
    return {name: result[name] for name in names}


def store_outcomes(lines: list[str], file: Path) -> None:
    rows = [f"{json.dumps(line)}: {json.dumps(outcome(result_of(line)))}" for line in lines]
    file.write_text("{\n" + ",\n".join(rows) + "\n}\n")
