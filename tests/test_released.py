"""Programs written against the first release keep working. Later releases may add to it."""

import json
from pathlib import Path

import pytest

import refpoints
from tests import public_api

RELEASED = json.loads((Path(__file__).parent / "fixtures" / "released" / "interface-1.json").read_text("utf-8"))


def keeps(then, now):
    """A default of None stands for one that is worked out, so a value may become None, and anything may get one."""
    (kind, default), (new_kind, new_default) = (
        text.rsplit(" ", 1) if ":" in text else text.split(" ", 1) for text in (then, now)
    )
    return kind == new_kind and (default in (new_default, "required") or new_default == "None")


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_takes_the_released_arguments(name):
    then, now = RELEASED["functions"][name], public_api.arguments(public_api.find(name))
    assert [key for key in then if key not in now or not keeps(then[key], now[key])] == []
    positional = [key for key in then if then[key].startswith("POSITIONAL")]
    assert list(now)[: len(positional)] == positional
    assert [key for key in now if key not in then and now[key].endswith("required")] == []


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_takes_the_released_flags(name):
    then, now = RELEASED["commands"][name], public_api.flags()[name]
    assert [key for key in then if key not in now or not keeps(then[key], now[key])] == []
    assert [key for key in now if key not in then and now[key].endswith("required")] == []


def test_the_result_and_the_error_keep_their_members():
    assert set(RELEASED["members"]) <= set(refpoints.Result.__dataclass_fields__)
    assert {"kind", "stock", "check"} <= set(public_api.arguments(refpoints.Result.plot))
    assert issubclass(refpoints.InputError, ValueError)
    assert refpoints.__version__[0].isdigit()
