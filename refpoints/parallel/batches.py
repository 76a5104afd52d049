"""Many fits: those already stored are read, and the rest are run wherever the user asks and stored as they finish."""

import sys
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta

from refpoints.core.arrays import stream
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike
from refpoints.inference.compiled import compilations
from refpoints.parallel import tasks
from refpoints.parallel.digests import model_digest
from refpoints.parallel.run_store import RunStore, run_key
from refpoints.parallel.runs import Job, Run, compile_job, fit_job
from refpoints.reporting.options import tell
from refpoints.reporting.progress import Progress, progress_bar, silent

_SECONDS_BETWEEN_LINES = 30


@dataclass(frozen=True, kw_only=True)
class Venue:
    """Where runs are fitted and kept. None of this changes them."""

    workers: int | None = None
    scheduler: str | None = None
    store: PathLike | None = None

    def __post_init__(self) -> None:
        tasks.check_place(self.workers, self.scheduler)


class FitBatch:
    """Jobs are built by number when they are needed, since thousands of models would not fit in memory."""

    def __init__(self, build: Callable[[int], Job], seed: int, venue: Venue, progress: Progress = silent) -> None:
        self._build, self._seed, self._venue, self._progress = build, seed, venue, progress
        self.store = RunStore(venue.store)
        self.digests: dict[int, str] = {}
        """Of each model, by its number."""
        self.work = {"fitted": 0, "reused": 0, "compilations": 0}

    def run(self, numbers: Sequence[int]) -> Iterator[tuple[int, Run]]:
        """Each job's run, in no fixed order. Every job is built, and so checked, before the first is fitted."""
        pending: dict[str, list[int]] = {}
        examples: dict[Hashable, int] = {}
        for done, number in enumerate(numbers):
            self._progress("Checking", done, len(numbers))
            try:
                job = self._build(number)
            except UnbuiltError as error:
                yield number, Run(converged=False, warnings=[str(error)])
                continue
            self.digests[number] = model_digest(job.model)
            key = run_key(job, self.digests[number], self._seed)
            if stored := self.store.read(key) or self.store.read_earlier(job, self.digests[number], self._seed):
                self.work["reused"] += 1
                yield number, stored
            else:
                pending.setdefault(key, []).append(number)
                examples.setdefault(job.model.problem().structure, number)
        if pending:
            yield from self._fit(pending, list(examples.values()))
        self.store.expire()

    def _fit(self, pending: dict[str, list[int]], examples: list[int]) -> Iterator[tuple[int, Run]]:
        address, cores = self._venue.scheduler, self._venue.workers or tasks.local_cores()
        processes = min(cores, len(pending))
        threads = 1 if address else cores // processes
        with tasks.cluster_pool(address) if address else tasks.local_pool(processes) as pool:

            def show() -> None:
                stage = "Fitting" if pool.slots() else "Waiting for workers"
                self._progress(stage, self.work["fitted"], len(pending))

            # A cluster's workers share no cache.
            if processes > 1 and not address:
                self._progress("Compiling", 0, 0)
                first = ((number, (compile_job, self._build(number))) for number in examples)
                for _, outcome in tasks.run_tasks(pool, _counting, first):
                    self.work["compilations"] += 0 if isinstance(outcome, tasks.Lost) else outcome[1]
            show()
            jobs = ((key, (fit_job, *self._again(key, numbers[0]), threads)) for key, numbers in pending.items())
            for key, outcome in tasks.run_tasks(pool, _counting, jobs, show):
                if isinstance(outcome, tasks.Lost):
                    run = Run(converged=False, warnings=[outcome.reason])
                else:
                    self.store.write(key, run := outcome[0])
                    self.work["compilations"] += outcome[1]
                self.work["fitted"] += 1
                show()
                yield from ((number, run) for number in pending[key])

    def _again(self, key: str, number: int) -> tuple[Job, int]:
        """A job and its seed, which comes from the model, so that other runs can come and go without changing it."""
        job = self._build(number)
        digest = model_digest(job.model)
        if run_key(job, digest, self._seed) != key:
            raise InputError("an input file changed while the runs were going. Run the same command again.")
        return job, int(stream(self._seed, "run", digest).integers(2**62))


class UnbuiltError(InputError):
    """A job that cannot be built, and that fails alone without stopping the others."""


def _counting(function: Callable[..., Run], *arguments: object) -> tuple[Run, int]:
    before = compilations()
    return function(*arguments), compilations() - before


@contextmanager
def batch_progress(wanted: bool) -> Iterator[Progress]:
    """A bar with the count and the time left. A batch job's log gets a line now and then instead."""
    with progress_bar(wanted) as show:
        if wanted and show is silent:
            yield _Log()
        else:
            yield lambda stage, done, total: show(f"{stage} {done:,}/{total:,}" if total else stage, done, total)


class _Log:
    def __init__(self) -> None:
        self._stage, self._done = "", 0
        self._began = self._told = time.monotonic()

    def __call__(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._stage, self._began, self._done = stage, now, done
        if now - self._told >= _SECONDS_BETWEEN_LINES:
            self._told, line = now, f"{stage}: {done:,} of {total:,}" if total else stage
            if done > self._done:
                left = (now - self._began) / (done - self._done) * (total - done)
                line += f", about {timedelta(seconds=round(left))} left"
            tell(f"{line}.")
            sys.stderr.flush()
