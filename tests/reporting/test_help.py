"""What the command line says of itself."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import cli
from refpoints.reporting.help import examples, purpose

ROOT = typer.main.get_command(cli.app)


def leaves(group, path=()):
    for name, command in group.commands.items():
        yield from leaves(command, (*path, name)) if hasattr(command, "commands") else [((*path, name), command)]


COMMANDS = dict(leaves(ROOT))
each_command = pytest.mark.parametrize("path", COMMANDS, ids=" ".join)


def test_every_command_is_listed_under_a_task_on_one_line(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = run("--help").out.splitlines()
    assert "Other commands:" not in lines
    for name, command in ROOT.commands.items():
        assert [line.split(None, 1) for line in lines].count([name, purpose(command)]) == 1


def test_the_name_alone_says_where_to_start(run):
    outcome = run()
    assert outcome.status == 0
    assert "refpoints report OCS" in outcome.out


@each_command
def test_each_option_is_explained_without_the_name_of_a_type(path, run):
    for one in COMMANDS[path].params:
        assert one.help.endswith("."), one.name
        assert one.metavar or getattr(one, "is_flag", False), one.name
    outcome = run(*path, "--help")
    assert outcome.status == 0
    assert not re.search(r"<\w|\b(bool|str|int|float|None)\b", outcome.out)


@each_command
def test_the_examples_parse_and_name_files_that_are_there(path, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [shlex.split(line)[1:] for line in examples(COMMANDS[path])]
    assert any(tuple(words[: len(path)]) == path for words in lines)
    for words in lines:
        own = next(own for own in COMMANDS if tuple(words[: len(own)]) == own)
        if own == ("example",):
            assert run(*words).status == 0
        given = COMMANDS[own].make_context(own[-1], words[len(own) :]).params
        assert all(Path(word).exists() for word in words if "/" in word and word != str(given.get("out")))


@pytest.mark.skipif(os.name != "posix" or not shutil.which("bash"), reason="needs bash")
def test_bash_completes_commands_options_and_their_values(tmp_path):
    program = tmp_path / "refpoints"
    program.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, cli.__file__])} "$@"\n')
    program.chmod(0o755)
    script = """
        eval "$(refpoints --show-completion)"
        read -r _ _ _ _ completer _ < <(complete -p refpoints)
        tab() { COMP_WORDS=(refpoints "$@") COMP_CWORD=$#; $completer refpoints; echo "${COMPREPLY[@]}"; }
        tab catch; tab fit --pri; tab estimate OCS --sex f; tab template pro
    """
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(["bash", "-c", script], env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["catch-curve catch-only", "--prior-only", "female", "production"], done.stderr
