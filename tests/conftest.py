import json
import logging
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from safecube.pipeline import run
from safecube.pipeline.cli import execute

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """Two workers in this process: the real scheduler, without the wait for processes."""
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def solve_study(client, here):
    """`run` on the shared workers. A study given as text is saved as study.yaml first."""

    def solve(study, *overrides, **options):
        if isinstance(study, str) and "\n" in study:
            (here / "study.yaml").write_text(study, encoding="utf-8")
            study = "study.yaml"
        overrides = overrides[0] if overrides and isinstance(overrides[0], dict) else overrides
        return run(study, overrides, client=client, progress=False, **options)

    return solve


@dataclass
class Printed:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def command(client, here, capsys):
    """The command line, in this process. `run` goes to the shared workers."""

    def call(*words):
        words = [str(word) for word in words]
        if words[0] == "run" and not any(word.startswith("cluster") for word in words):
            words += ["cluster=remote", f"cluster.address={client.scheduler.address}"]
        capsys.readouterr()
        code = execute(words)
        return Printed(code, *capsys.readouterr())

    return call


@pytest.fixture
def probe(here):
    """The model `probe:MODEL` beside the study. Gives the cells solved since it was last asked."""
    shutil.copy(Path(__file__).parent / "support" / "probe_model.py", here / "probe.py")
    source = (here / "probe.py").read_text()
    (here / "probe.py").write_text(source.replace("FOLDER = None", f"FOLDER = {str(here)!r}"))

    def solved():
        log = here / "solved.log"
        lines = log.read_text().splitlines() if log.exists() else []
        log.unlink(missing_ok=True)
        return sorted(tuple(map(float, line.split())) for line in lines)

    return solved
