"""What a command prints, and what happens when it cannot."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import cli
import refpoints


def estimate_into(out, stdout, stderr):
    command = [sys.executable, cli.__file__, "estimate", "SPK", "--draws", "20", "--out", out]
    return subprocess.run(command, stdout=stdout, stderr=stderr, text=True, check=False)


def test_the_folder_is_written_though_the_reader_has_gone(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = estimate_into(tmp_path, writer, writer)
    os.close(writer)
    assert done.returncode == 0
    assert refpoints.load(tmp_path).analysis == "reference_points"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="the system has no device that is always full")
def test_the_folder_is_written_though_the_printed_output_fills_its_disk(tmp_path):
    with Path("/dev/full").open("w") as full:
        done = estimate_into(tmp_path, full, subprocess.PIPE)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("Error: the result could not be printed")
    assert refpoints.load(tmp_path).analysis == "reference_points"


def test_warnings_past_the_limit_are_counted_and_none_is_lost(run, tmp_path):
    (tmp_path / "many.csv").write_text("stock,max_age\n" + "".join(f"Shark {n},30\n" for n in range(30)))
    outcome = run("estimate", tmp_path / "many.csv", "--draws", 20, "--format", "json")
    assert sum(line.startswith("Warning") for line in outcome.err.splitlines()) == 9
    assert "21 more warnings and 30 routine notes" in outcome.err
    assert len(outcome.json()["warnings"]) == 60
