"""A real scheduler and workers, each a process with a folder and a cache of its own, all on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pandas as pd
import pytest

import refpoints
from refpoints import InputError
from refpoints.diagnostics.calibration.analysis import calibrate
from refpoints.parallel import run_store, tasks

distributed = pytest.importorskip("distributed")

NODE = """
import asyncio, sys
from distributed import Scheduler, Worker

async def serve(*scheduler):
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    node = Worker(*scheduler, nthreads=1, local_directory=".", **local) if scheduler else Scheduler(port=0, **local)
    async with node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(serve(*sys.argv[1:]))
"""


@pytest.fixture
def start(tmp_path_factory):
    with ExitStack() as stack:

        def start(*scheduler):
            home = tmp_path_factory.mktemp("node")
            options = {"cwd": home, "env": os.environ | {"REFPOINTS_CACHE": str(home)}, "text": True}
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            process = stack.enter_context(
                subprocess.Popen([sys.executable, "-c", NODE, *scheduler], **options, **pipes)
            )
            stack.callback(process.kill)
            address = process.stdout.readline().strip()
            assert address.startswith("tcp://127.0.0.1:")
            return process, address

        yield start


@pytest.fixture
def inputs(fixtures, tmp_path, monkeypatch):
    """Named by relative paths, which lead nowhere from a worker's folder."""
    monkeypatch.chdir(shutil.copytree(fixtures / "grid", tmp_path / "inputs"))
    values = [0.1 + step / 100 for step in range(12)]
    return {"model": "model.toml", "method": "optimum", "axis": [{"name": "r", "key": "priors.r", "values": values}]}


def after_stored_runs(monkeypatch, count, action):
    """The keys of the runs as they are stored."""
    write, keys = run_store.RunStore.write, []

    def write_and_act(store, key, run):
        write(store, key, run)
        keys.append(key)
        if len(keys) == count:
            action()

    monkeypatch.setattr(run_store.RunStore, "write", write_and_act)
    return keys


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(start, inputs, monkeypatch):
    local = refpoints.grid(inputs, workers=1, store="local")
    _, address = start()
    workers = {own: process for process, own in (start(address), start(address))}

    def kill_a_busy_worker():
        with distributed.Client(address, set_as_default=False) as client:
            # Runs that are under way, and results that are not yet fetched, both die with it.
            running, finished = client.processing(), client.has_what()
        busy = max(workers, key=lambda own: (len(running[own]), len(finished[own])))
        assert running[busy] or finished[busy]
        workers.pop(busy).kill()

    stored = after_stored_runs(monkeypatch, 1, kill_a_busy_worker)
    remote = refpoints.grid(inputs, scheduler=address, store="remote")
    assert len(workers) == 1 and len(stored) == len(set(stored)) == 12
    assert remote.to_json() == local.to_json() and remote.draws.identical(local.draws)

    here = calibrate("model.toml", simulations=20, workers=1, store="local")
    there = calibrate("model.toml", simulations=20, scheduler=address, store="remote")
    assert there.inputs["work"]["fitted"] == 20
    pd.testing.assert_frame_equal(there.tables["calibration"], here.tables["calibration"], check_exact=True)


def test_a_worker_with_other_code_is_refused(start, inputs, monkeypatch):
    _, address = start()
    start(address)
    monkeypatch.setattr(tasks, "code_digest", lambda: "another release")
    with pytest.raises(InputError, match="another version of shark-refpoints"):
        refpoints.grid(inputs, scheduler=address, store="runs")


def test_a_lost_scheduler_is_reported(start):
    scheduler, address = start()
    with pytest.raises(InputError, match=r"was lost.*resumes"), tasks.cluster_pool(address) as pool:
        list(tasks.run_tasks(pool, time.sleep, [("waiting", (0,))], scheduler.kill))


def test_a_scheduler_that_does_not_answer_is_reported(run, fixtures, tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        outcome = run("grid", fixtures / "grid" / "grid-1.toml", "--scheduler", address, "--store", tmp_path)
    assert outcome.status == 2 and f"no Dask scheduler answers at {address}" in outcome.err


@pytest.mark.parametrize(
    ("workers", "scheduler"), [(0, None), (2, "tcp://127.0.0.1:1"), (None, ""), (None, "tcp://:1")]
)
def test_a_place_that_makes_no_sense_is_refused(workers, scheduler):
    with pytest.raises(InputError, match=r"workers|scheduler"):
        tasks.check_place(workers, scheduler)


def test_a_killed_local_worker_is_reported():
    with pytest.raises(InputError, match="worker process was killed"), tasks.local_pool(2) as pool:
        list(tasks.run_tasks(pool, os._exit, [("dies", (1,))]))


def test_tasks_are_taken_only_as_they_are_needed():
    endless = ((number, (number,)) for number in range(10**12))
    with tasks.local_pool(1) as pool:
        outcomes = tasks.run_tasks(pool, (6).__floordiv__, endless)
        assert "ZeroDivisionError" in next(outcomes)[1].reason
        assert [next(outcomes), next(outcomes), next(endless)] == [(1, 6), (2, 3), (3, (3,))]
