"""`trace`, and the multiprocessor's studies from the command line."""

import json
import re

import pytest
import xarray

from safecube.pipeline import models, plan, trace
from safecube.pipeline.cli import execute
from safecube.pipeline.reading.model_source import load_model
from safecube.solvers import solve

CELL = {"architecture": "sec", "processor_rate": "1e-4", "cache": "write_back"}

pytestmark = pytest.mark.usefixtures("here")


def test_the_traced_trials_are_those_that_a_run_counts(tmp_path):
    told = [trace("memory_options", CELL, trial=trial) for trial in range(20)]
    failed = [story for story in told if story["cause"]]
    model = load_model("multiprocessor", tmp_path)
    given = {"memory": "sec", "processor_rate": 1e-4, "cache": "write_back", "trials": 20}
    assert solve(model, **given)["unreliability"] == len(failed) / 20
    assert trace("memory_options", CELL) == failed[0]
    assert failed[0]["cell"] == CELL | {"processor_rate": 1e-4}
    events = failed[0]["events"]
    assert sum(event["gap"] for event in events) == pytest.approx(events[-1]["time"])


def test_a_long_trial_keeps_its_end():
    told = trace("memory_options", overrides=["params.transient_ratio=1e4", "params.break_share=0"])
    assert told["omitted"] > 0
    assert "FAILS" in told["events"][-1]["event"]


def test_the_command_tells_the_first_failure(capsys):
    assert execute(["trace", "voting_and_cache", "architecture=read", "restart=off"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert re.match(r"Trial \d+ of architecture=read .* restart=inf", lines[0])
    assert re.search("system +FAILS: .*; the cause is a", lines[-1])
    assert execute(["trace", "voting_and_cache", "--trial", "7", "--format", "json"]) == 0
    last = json.loads(capsys.readouterr().out)[-1]
    assert (last["trial"], last["element"]) == (7, "system")


def test_the_command_says_when_no_trial_fails(capsys):
    assert execute(["trace", "memory_options", "params.mission_time=1ms"]) == 0
    assert "no trial fails" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["hardware_only"], "only the multiprocessor"),
        (["memory_options", "cach=write_back"], "Did you mean cache"),
        (["memory_options", "latency=1s"], "write params.latency=1s"),
        (["memory_options", "processor_rate=0.5"], "not on the axis"),
        (["memory_options", "cache=write_back,write_through"], "give one value"),
        (["memory_options", "--trial", "-1"], "trial = -1"),
    ],
)
def test_the_command_refuses(capsys, words, message):
    assert execute(["trace", *words]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("study", "cells"),
    [("multiprocessor_verification", 4), ("voting_and_cache", 48), ("memory_options", 36)],
)
def test_the_shipped_studies_are_sound(study, cells):
    assert plan(study)["cells"] == cells


def test_a_users_copy_of_the_graphs_runs_into_a_cube(tmp_path, command):
    source = load_model("multiprocessor", tmp_path).source
    scrubbed = "cell_upset -> sound: [{when: rewrite}, {delay: scrub_time}]"
    source = source.replace("cell_upset -> sound: {when: rewrite}", scrubbed)
    (tmp_path / "mine.yaml").write_text(source.replace("params:", "params:\n  scrub_time: 1 s"))
    (tmp_path / "study.yaml").write_text(
        "params: {scrub_time: [1 ms, inf], restart: on, trials: 3000, control_share: 0}\n"
        "architectures:\n"
        "  mine: {model: mine.yaml, memory: sec, words: 2, write_share: 0, processor_rate: 0}\n"
    )
    assert "scrub_time" in [p["name"] for p in models("mine.yaml")[0]["parameters"]]
    assert command("run", "study.yaml", "cube=out.zarr").code == 0
    cube = xarray.open_zarr("out.zarr").sel(architecture="mine")
    scrubbing, none = cube["unreliability"].values
    assert none > 5 * scrubbing
    assert cube["memory_bits"].values.tolist() == [38, 38]
