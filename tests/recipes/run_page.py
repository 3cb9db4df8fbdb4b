"""Usage: run_page.py PAGE BUILD TOOLS...

Types the commands of a page of the manual, and fails unless they print what the page says.

In a `console` block, a line that starts with "$ " is a command, which may go on after a backslash.
The lines up to the next command are its whole output, in which "..." stands for any text, and a
line of "..." for any lines. Where a page shows no output, the command only has to succeed.

The commands run in an empty folder that looks like the top of the repository, with BUILD as its
build folder, and with the folders TOOLS first on the path.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def steps_of(page: str) -> list[tuple[str, str]]:
    """Each command, with the output that the page shows for it."""
    blocks = re.findall(r"^```console\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    return re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks), re.MULTILINE)


def pattern_of(shown: str) -> str:
    return "".join(r"(?:.*\n)*" if line == "..." else re.escape(line).replace(r"\.\.\.", ".*") + "\n"
                   for line in shown.splitlines())


def check_step(command: str, shown: str, folder: str) -> None:
    run = subprocess.run(["sh", "-ec", command], cwd=folder, stdin=subprocess.DEVNULL,
                         capture_output=True, text=True, check=False)
    print(f"$ {command}\n{run.stdout}{run.stderr}", end="", flush=True)
    if run.returncode != 0:
        sys.exit(f"That command ended with status {run.returncode}.")
    if shown and not re.fullmatch(pattern_of(shown), run.stdout):
        sys.exit(f"But the page says that it prints:\n{shown}")


def main(page: str, build: str, *tools: str) -> None:
    steps = steps_of(Path(page).read_text(encoding="utf-8"))
    if not any(shown for _, shown in steps):
        sys.exit(f"{page} shows no command with its output.")
    os.environ["PATH"] = os.pathsep.join([*tools, os.environ["PATH"]])
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "build").symlink_to(build)
        for name in ("docs", "include"):
            Path(folder, name).symlink_to(ROOT / name)
        for command, shown in steps:
            check_step(command, shown, folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
