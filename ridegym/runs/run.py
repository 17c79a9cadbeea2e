"""Carry out a run of any kind: its config, its folder, its tasks and its result."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from ridegym._tools.draws import FIRST_TRAINING_SEED
from ridegym._tools.errors import InputError, InputWarning, checked_path
from ridegym.runs.experiment.arms import Arm, load_arms
from ridegym.runs.experiment.config import Config
from ridegym.runs.experiment.fingerprints import refuse_edited
from ridegym.runs.experiment.inputs import Inputs
from ridegym.runs.experiment.learners import require_torch
from ridegym.runs.experiment.request import FilePath, Request, make_request
from ridegym.runs.result import FailedTask, Result
from ridegym.runs.work.folder import MANIFEST, Files, Identity, RunFolder, default_path, started
from ridegym.runs.work.manifest import Manifest
from ridegym.runs.work.runner import Done, Stages, Workers, run_tasks
from ridegym.runs.work.task import Task

C = TypeVar("C", bound=Config)
R = TypeVar("R", bound=Result)
_BYTES_OF_PYTHON, _BYTES_AN_ARC = 250_000_000, 80


class Where(Enum):
    UNDER_RUNS = "a folder under runs/, named after the config"


Out = FilePath | Where | None
"""Where a run is kept. With None, nothing is left on disk."""


class Run(ABC, Generic[C, R]):
    """A kind of run supplies its config's class, its tasks and its result."""

    config_type: type[C]
    contents: ClassVar[Sequence[str]] = ()
    """The files and folders that its result writes."""
    was_ppo: ClassVar[bool] = False
    """Whether a release trained its agents by PPO by default, so that such a folder may be met."""

    def __init__(self, request: Request[C]) -> None:
        self.request = self.completed(request)
        self.config = self.request.config
        self.arms = self.load_arms()

    def completed(self, request: Request[C]) -> Request[C]:
        """The request with what this kind of run adds to it."""
        return request

    def load_arms(self) -> list[Arm]:
        arms = load_arms(self.request)
        if not self.config.search_only:
            require_torch()
            for arm in arms:
                try_a_training_day(arm)
        return arms

    def memory_of(self, arm: Arm) -> int:
        """Roughly the bytes that a process needs for any task of this arm."""
        return _idle_memory(arm)

    @abstractmethod
    def stages(self, done: Done) -> Stages:
        """Its tasks. Each stage is in `done` before the next is asked for."""

    def check(self, task: Task[Any], done: Done) -> None:
        """Raise an error if a task that has just succeeded shows that the run must stop."""

    @abstractmethod
    def result(self, done: Done, folder: RunFolder) -> R:
        """Its result, from whatever is done. It may write tables and pictures in the folder."""

    def inputs(self) -> tuple[Identity, Files, list[Path]]:
        """What it is known by, the copies to keep of its inputs, and the user's code in it."""
        inputs = Inputs(self.request)
        return inputs.identity(), inputs.copies(), inputs.code_files()


class TaskError(RuntimeError):
    """Some tasks failed. `result` has the figures of the mechanisms whose tasks did not."""

    result: Result


class TaskInputError(TaskError, InputError):
    """Each task that failed did so for input that the user can correct."""


def perform(run: Run[C, R], out: Out, workers: Workers) -> R:
    """Do the tasks that the run's folder still lacks, and return the result."""
    identity, copies, code = run.inputs()
    if run.arms:
        workers = workers.fitting(*(max(map(f, run.arms)) for f in (run.memory_of, _idle_memory)))
    with started(_path(out, identity), identity._replace(contents=run.contents)) as folder:
        refuse_edited(code)
        folder.write(copies)
        done = Done()
        for tasks in run.stages(done):
            run_tasks(tasks, workers, folder, done, lambda task: run.check(task, done))
        folder.save_failures(done.failures)
        troubles = {"failed": _failed(done), "warnings": done.warnings}
        result = run.result(done, folder).model_copy(update=troubles).kept_in(folder)
    _raise_troubles(done, result)
    return result


def all_done(tasks: Sequence[Task[Any]], workers: Workers) -> Done:
    """Do some tasks that are part of no run. Nothing is kept, and a failure is raised."""
    folder = RunFolder(None, Manifest.of("", {}, {}, []))
    run_tasks(tasks, workers, folder, done := Done())
    _raise_troubles(done, Result(failed=_failed(done)))
    return done


def carry_out(
    kind: type[Run[C, R]],
    *,
    config: FilePath | None = None,
    out: Out = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **keys: Any,
) -> R:
    """Do a run of this kind. `keys` are a config's, and override those of the `config` file."""
    crew, request = Workers(workers, scheduler), make_request(kind.config_type, keys, config)
    return perform(_with_its_learner(kind, request, out), out, crew)


def _with_its_learner(kind: type[Run[C, R]], request: Request[C], out: Out) -> Run[C, R]:
    """The run for a request. Unless that names a learner, a run begun with PPO goes on with it."""
    run = kind(request)
    if out is None or request.config.learner.model_fields_set or not kind.was_ppo:
        return run
    identity = Inputs(run.request.with_ppo()).identity()
    if (path := _path(out, identity)) and (path / MANIFEST).is_file():
        learner = RunFolder.open(path).manifest.settings.get("learner")
        return kind(request.with_ppo()) if learner == identity.manifest.settings["learner"] else run
    return run


def try_a_training_day(arm: Arm) -> None:
    """Refuse at once a mechanism that plays held-out days, but not the seeds of training days."""
    try:
        arm.setting.position(FIRST_TRAINING_SEED, ()).played()
    except (ValueError, OverflowError) as error:
        if "seed" in str(error).lower() and not isinstance(error, InputError):
            raise InputError(
                f"{arm.mechanism} fails on a training day, whose seed is 2^32 or more ({error}). "
                "Take chance from a generator that accepts any seed, such as "
                "numpy.random.default_rng(state.seed)"
            ) from None
    except Exception:  # Its tasks will report any other fault, and spare the other mechanisms.
        return


def _idle_memory(arm: Arm) -> int:
    return _BYTES_OF_PYTHON + _BYTES_AN_ARC * len(arm.scenario.base.network.head)


def _path(out: Out, identity: Identity) -> Path | None:
    if isinstance(out, Where):
        return default_path(identity)
    return None if out is None else checked_path("out", out)


def _failed(done: Done) -> list[FailedTask]:
    return [
        FailedTask(task=name, message=each.message, bad_input=each.is_input_error)
        for name, each in sorted(done.failures.items())
    ]


def _raise_troubles(done: Done, result: Result) -> None:
    for text in done.warnings:
        warnings.warn(text, InputWarning, stacklevel=1)
    if result.failed:
        kind = TaskInputError if all(each.bad_input for each in result.failed) else TaskError
        first = result.failed[0]
        error = kind(f"the task {first.task} failed: {first.message}")
        error.add_note(done.failures[first.task].details)
        error.result = result
        raise error
