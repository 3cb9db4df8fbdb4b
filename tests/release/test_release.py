"""What worked with an earlier release keeps working, with the same results.

These tests use only the public headers and the command line. record.py and record_version_2.py
tell how the files in stored/ were made. If a test fails, mend the library: those never change.
"""

import json
import os
import re
import shlex
import shutil
import tempfile
import unittest
from pathlib import Path

from programs import STORED, Result, outcome, output_of, result_of, run
from record import OTHER_SETTINGS, RESTARTS
from record_version_2 import BRANCH, FOLDER, MODELS, beacons


def stored(name: str) -> Result:
    return json.loads((STORED / f"{name}.json").read_text())


class ReleaseTest(unittest.TestCase):
    maxDiff = None

    def assert_same_outcome(self, fresh: Result, released: Result) -> None:
        """A model may gain named results, but keeps those that it had."""
        kept = {name: fresh["results"].get(name, "missing") for name in released["results"]}
        self.assertEqual({**outcome(fresh), "results": kept}, outcome(released))


class BundledModels(ReleaseTest):
    def test_each_model_gives_its_released_digest_count_and_results(self) -> None:
        cases = stored("bundled_models") | stored("version_2/bundled_models")
        self.assertEqual(len(cases), 2 * len(OTHER_SETTINGS) + len(MODELS))
        for line, released in cases.items():
            with self.subTest(line):
                self.assert_same_outcome(result_of(line), released)


class StoredFiles(ReleaseTest):
    def test_a_released_checkpoint_restarts_to_the_unbroken_result(self) -> None:
        for name, model, _, _, end in RESTARTS:
            for ranks in ("", "--virtual=2", "--virtual=5 --mapping=cyclic"):
                with self.subTest(name, ranks=ranks):
                    fresh = result_of(f"{model} {ranks} --end={end}",
                                      f"--restart={STORED / name}.twk")
                    self.assert_same_outcome(fresh, stored(name))

    def test_a_released_checkpoint_lies_inside_its_run(self) -> None:
        for name, model, _, pause, _ in RESTARTS:
            with self.subTest(name):
                fresh = result_of(f"{model} --end={pause}", f"--restart={STORED / name}.twk")
                self.assertTrue(0 < fresh["committed"] < stored(name)["committed"])

    def test_a_released_result_repeats_through_config(self) -> None:
        for name, model, *_ in RESTARTS:
            with self.subTest(name):
                released = stored(name)
                fresh = result_of(model.split(" --")[0], f"--config={STORED / name}.json")
                self.assert_same_outcome(fresh, released)
                self.assertEqual(fresh["ranks"], released["ranks"])
                self.assertLessEqual(released.keys(), fresh.keys())
                self.assertLessEqual(released["configuration"].items(),
                                     fresh["configuration"].items())


class StoredFilesOfVersion2(ReleaseTest):
    def assert_gives_the_branch(self, flags: str, tables: str) -> Result:
        released = stored("version_2/branch")
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(FOLDER, folder, dirs_exist_ok=True)
            fresh = json.loads(beacons(f"{flags} --tables={tables} --json=-", folder))
            for table in (FOLDER / "whole").iterdir():
                self.assertEqual(Path(folder, tables, table.name).read_text(), table.read_text())
        self.assert_same_outcome(fresh, released)
        self.assertEqual(fresh["series"], released["series"])
        return fresh

    def test_the_checkpoints_have_version_2(self) -> None:
        for name in ("trunk", "branch"):
            self.assertEqual((FOLDER / f"{name}.twk").read_bytes()[8:12], bytes([2, 0, 0, 0]))

    def test_a_released_checkpoint_forks_as_it_did(self) -> None:
        for ranks in ("", "--virtual=3"):
            with self.subTest(ranks):
                self.assert_gives_the_branch(f"--fork=trunk.twk {BRANCH} {ranks}", "new")

    def test_a_released_forks_checkpoint_continues_its_table_until_its_stop(self) -> None:
        for ranks in ("", "--virtual=3"):
            with self.subTest(ranks):
                fresh = self.assert_gives_the_branch(f"--restart=branch.twk {BRANCH} {ranks}",
                                                     "paused")
                self.assertEqual(fresh["status"], "stopped")

    def test_a_released_forks_result_repeats_through_config(self) -> None:
        fresh = self.assert_gives_the_branch("--config=branch.json", "new")
        self.assertLessEqual(stored("version_2/branch").keys(), fresh.keys())


class OwnNames(ReleaseTest):
    FLAGS = "--threads=2.5 --write-graph=7 --tables=walnut --fork"
    VALUES = {"threads": 2.5, "write-graph": 7, "tables": len("walnut"), "fork": 1}
    POLICIES = ("skip-saving", "balance", "cancelback")

    def test_the_models_options_get_the_values(self) -> None:
        result = result_of(f"own_names {self.FLAGS}")
        self.assertEqual(result["results"], self.VALUES)
        self.assertEqual(result["ranks"], 1)

    def test_the_models_options_keep_their_defaults(self) -> None:
        self.assertEqual(result_of("own_names")["results"],
                         {"threads": 0.5, "write-graph": 2, "tables": len("oak"), "fork": 0})

    def test_the_models_options_repeat_through_config(self) -> None:
        with tempfile.NamedTemporaryFile("w") as first:
            first.write(run(f"own_names {self.FLAGS} --json=-"))
            first.flush()
            self.assertEqual(result_of("own_names", f"--config={first.name}")["results"],
                             self.VALUES)

    def test_the_models_options_go_with_experiments(self) -> None:
        for sweep in ("threads=1.5,3", "write-graph=1,3", "tables=ash,elm", "fork=false,true"):
            with self.subTest(sweep):
                self.assertIn(sweep.split(",")[1], run(f"own_names --sweep={sweep}"))
        run(f"own_names {self.FLAGS} --replications=2")
        run(f"own_names {self.FLAGS} --virtual=2 --compare --compare-runs=1")

    def test_the_models_policies_are_the_ones_that_run(self) -> None:
        for name in self.POLICIES:
            with self.subTest(name):
                result = result_of(f"own_names --virtual=2 --policy={name} --{name}=6")
                self.assertEqual(result["policies"], {name: {"own_option": 6}})

    def test_the_default_list_has_no_policy_with_a_name_of_the_models(self) -> None:
        for limit in ("", "--memory=64M"):
            policies = result_of(f"own_names --virtual=2 {limit}")["policies"]
            self.assertIn("window", policies)
            self.assertEqual(policies.keys() & self.POLICIES, set())

    def test_the_help_lists_each_name_once_as_the_models(self) -> None:
        text = run("own_names --help")
        for name in (*self.VALUES, *self.POLICIES):
            self.assertEqual(re.findall(rf"^ +--{name}(?:=\S+)?\s+(the model's)?", text, re.M),
                             ["the model's"], name)


class Readme(ReleaseTest):
    RELEASED_LINE = "mpicc -Iinclude docs/examples/hello.c build/lib/libtimewarp.a -lm -o hello"

    def test_the_mpicc_line_builds_a_program_that_runs_on_two_ranks(self) -> None:
        source = Path(os.environ["SOURCE_DIR"])
        lines = re.search(r"^(mpicc .*)\n(?:.*\n)?(mpiexec .*)$", (source / "README.md").read_text(), re.M)
        assert lines is not None
        self.assertEqual(lines[1], self.RELEASED_LINE)
        with tempfile.TemporaryDirectory() as folder:
            for name in ("include", "docs"):
                Path(folder, name).symlink_to(source / name)
            Path(folder, "build").symlink_to(os.environ["BUILD_DIR"])
            for line in lines.groups():
                tool, *arguments = shlex.split(line, comments=True)
                output = output_of([os.environ[tool.upper()], *arguments], folder)
        self.assertRegex(output, r"(?s)^0.09: caught by 4\n.* 23 events.* on 2 ranks.*4c01dcb4c17ae7c8")


if __name__ == "__main__":
    unittest.main()
