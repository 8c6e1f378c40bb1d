"""Workers as jobs of Slurm, PBS, SGE or LSF, through dask-jobqueue."""

import contextlib
import logging
import shutil
from collections.abc import Callable, Iterator
from typing import Any

import dask_jobqueue
from distributed import Client

from ...results.errors import InputError
from ..settings import Batch

log = logging.getLogger("safecube")


def job_script(settings: Batch) -> str:
    address = "tcp://SCHEDULER:PORT"
    try:
        job = _cluster_class(settings).job_cls(address, name="WORKER", **_arguments(settings))
    except (TypeError, ValueError) as error:
        raise InputError(f"cluster: dask-jobqueue refuses the settings: {error}") from None
    return job.job_script()


@contextlib.contextmanager
def batch_client(settings: Batch) -> Iterator[tuple[Client, Callable[[], None]]]:
    """A client, and a function to call now and then that replaces lost jobs."""
    job_script(settings)
    cluster_class = _cluster_class(settings)
    if not shutil.which(command := cluster_class.job_cls.submit_command.split()[0]):
        raise InputError(
            f"cluster = {settings.kind}: the command {command} is not on this machine; "
            "run this where jobs can be submitted, or use cluster=local"
        )
    scheduler: dict[str, Any] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    scheduler |= {"host": settings.host} if settings.host else {}
    scheduler |= settings.options.get("scheduler_options", {})
    with contextlib.ExitStack() as stack:
        try:
            arguments = _arguments(settings) | _cluster_options(settings)
            cluster = cluster_class(**arguments | {"scheduler_options": scheduler})
            stack.callback(_close, cluster)
            client = stack.enter_context(Client(cluster, set_as_default=False))
            _scale(cluster, settings.workers)
        except (RuntimeError, ValueError, OSError) as error:
            raise InputError(
                f"cluster = {settings.kind}: no job could be submitted: {error}"
            ) from None
        yield client, _Keeper(cluster, settings.workers)


class _Keeper:
    """Submits a job for each that has lost its workers, by walltime, cancellation or a crash."""

    def __init__(self, cluster: Any, jobs: int) -> None:
        self.cluster = cluster
        self.jobs = jobs
        self.arrived: set[str] = set()

    def __call__(self) -> None:
        names = [str(worker.name) for worker in list(self.cluster.scheduler.workers.values())]
        living = {*names, *(name.rpartition("-")[0] for name in names)}
        for job in list(self.cluster.worker_spec):
            if job in living:
                self.arrived.add(job)
            elif job in self.arrived:
                log.info("A job has lost its worker; submitting another.")
                self.cluster.worker_spec.pop(job, None)
        if len(self.cluster.worker_spec) < self.jobs:
            try:
                _scale(self.cluster, self.jobs)
            except RuntimeError as error:
                log.warning(f"a job could not be submitted; trying again: {error}")


def _scale(cluster: Any, jobs: int) -> None:
    """Like `cluster.scale`, but it waits for the submissions and so sees them fail."""
    while len(cluster.worker_spec) < jobs:
        cluster.worker_spec.update(cluster.new_worker_spec())
        cluster._i += 1  # a name is never used twice, so a new job is not taken for a lost one
    try:
        cluster.sync(cluster._correct_state)
    finally:
        for name, job in list(cluster.workers.items()):
            if not job.job_id:
                cluster.workers.pop(name)
                cluster.worker_spec.pop(name, None)


def _close(cluster: Any) -> None:
    with contextlib.suppress(Exception):  # the cube is safe, whatever becomes of the jobs
        cluster.close(timeout=30)


def _cluster_class(settings: Batch) -> Any:
    return getattr(dask_jobqueue, f"{settings.kind.upper()}Cluster")


def _cluster_options(settings: Batch) -> dict[str, Any]:
    return {k: v for k, v in settings.options.items() if k in ("shared_temp_directory", "security")}


def _arguments(settings: Batch) -> dict[str, Any]:
    """Those of a job."""
    arguments: dict[str, Any] = {
        "job_name": "safecube",
        "cores": settings.threads,
        "processes": 1,
        "memory": settings.memory,
        "walltime": settings.walltime,
        "queue": settings.queue,
        "project" if settings.kind in ("sge", "lsf") else "account": settings.account,
        "interface": settings.interface,
        "worker_extra_args": ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    }
    if settings.kind == "lsf":
        arguments["use_stdin"] = True
    own = {"scheduler_options", *_cluster_options(settings)}
    options = {key: value for key, value in settings.options.items() if key not in own}
    extra = arguments["worker_extra_args"] + list(options.get("worker_extra_args", []))
    return arguments | options | {"worker_extra_args": extra}
