import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import cli
import refpoints

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
# Compiled code from the tests stays out of the user's cache.
os.environ.setdefault("REFPOINTS_CACHE", str(ROOT / ".pytest_cache" / "compiled"))


@pytest.fixture(scope="session")
def reference_data():
    folder = Path(os.environ.get("REFPOINTS_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the reference data are absent: set REFPOINTS_REFERENCE_DATA")
    return folder


@pytest.fixture(scope="session")
def reference_cases(reference_data):
    folder = reference_data.parent / "cases"
    if not folder.is_dir():
        pytest.skip("there is no cases folder beside the reference data")
    return folder


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def fixtures():
    return ROOT / "tests" / "fixtures"


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys):
    """Run the command line in this process: run("estimate", "OCS")."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            cli.main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def production_file(examples):
    return examples / "production" / "model.toml"


@pytest.fixture(scope="session")
def production_fit(production_file):
    return refpoints.fit(production_file)
