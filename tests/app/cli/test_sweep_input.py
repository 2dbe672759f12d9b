"""Sweeps as people ask for them: ranges with steps, single values, and names that collide."""

import base64
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import quadrat
from quadrat.app.cli import main
from tests.app.headless import Headless

pytestmark = pytest.mark.usefixtures("worker_thread")


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys):
    """A function that runs a small sweep in a new folder, and returns its lines on stderr."""
    monkeypatch.chdir(tmp_path)

    def run(words, out="out.csv", status=0):
        assert main(["sweep", *shlex.split(words), "--until", "1", "--out", out]) == status
        return capsys.readouterr().err.splitlines()

    return run


@pytest.mark.parametrize(
    ("vary", "line"),
    [
        ("birth=1:3:3", "birth takes 3 values: 1, 2, 3"),
        ("birth=3,2", "birth takes 2 values: 3, 2"),
        ("birth=2", "birth takes 1 value: 2"),
        ("birth=1:20:20", "birth takes 20 values: 1, 2, 3, 4, …, 17, 18, 19, 20"),
        (
            "birth=1:0.5:3",
            "birth takes 3 values: 1, 0.75, 0.5; this range falls, since the form is "
            "LOW:HIGH:COUNT; for steps of 0.5 from 1 to 3, type --vary birth=1:3:5",
        ),
        (
            "birth=4:1:3:log",
            "birth takes 3 values: 4, 2, 1; this range falls, since the form is LOW:HIGH:COUNT",
        ),
    ],
)
def test_a_sweep_first_prints_its_values(sweep, vary, line):
    assert sweep(f"contact size=8 --vary {vary}")[0] == f"quadrat: {line}"


@pytest.mark.parametrize(
    ("words", "values"),
    [
        ("contact --vary death=0.2:0.025:0.3", [0.2, 0.225, 0.25, 0.275, 0.3]),
        ("contact --vary death=0.2:0.3:0.025", [0.2, 0.225, 0.25, 0.275, 0.3]),
        ("contact --vary death=0:1:0.3", [0, 0.3, 0.6, 0.9]),
        ("contact --vary death=3:1:-1", [3, 2, 1]),
        ("contact --vary death=1:1:3", [1, 2, 3]),
        ("automaton --vary r=1:0.5:2", [1, 1.5, 2]),
    ],
)
def test_a_range_with_a_step_gets_the_line_to_type(sweep, words, values):
    (line,) = sweep(words, status=2)
    assert "the form is LOW:HIGH:COUNT" in line
    _, suggestion = line.split(", type ")
    sweep(f"{words.split()[0]} size=8 {suggestion}")
    assert pd.read_csv("out.csv").iloc[:, 0].tolist() == values


def test_a_range_with_two_readings_gets_both(sweep):
    (line,) = sweep("contact --vary death=-1:0.25:0.5", status=2)
    assert "--vary death=-1:0.5:7;" in line
    assert line.endswith("--vary death=-1:0:3")


@pytest.mark.parametrize("radius", [2, np.int64(2), np.array(2), "2"])
def test_one_value_is_a_list_of_one(radius):
    data = quadrat.sweep("automaton", vary={"radius": radius, "r": [1.5, 2]}, size=8, until=1)
    assert data["density"].shape == (1, 2, 1)
    assert data["radius"].values.tolist() == [2]


def test_a_sweep_may_vary_nothing(sweep):
    expected = (
        quadrat.run("contact", size=8, until=1, replicates=3).query("time == 1")["A"].tolist()
    )
    for _ in range(2):  # the second time, each file is read and resumed
        sweep("contact size=8 --replicates 3", out="out.csv")
        sweep("contact size=8 --replicates 3", out="out.nc")
    assert pd.read_csv("out.csv")["A"].tolist() == expected
    assert xr.load_dataset("out.nc")["A"].values.tolist() == expected
    assert quadrat.sweep("contact", size=8, until=1, replicates=3)["A"].values.tolist() == expected


def test_python_is_told_to_use_replicates_for_seeds():
    with pytest.raises(quadrat.InputError, match="replicates=N"):
        quadrat.sweep("contact", vary={"seed": [1, 2]}, until=1)


def write_rules(state, parameter):
    rule = f"empty -> {state} @ {parameter}"
    text = f'states = ["empty", "{state}"]\nrules = ["{rule}"]\n[parameters]\n{parameter} = 1'
    Path("r.toml").write_text(text)


@pytest.mark.parametrize(
    ("name", "dimension", "column"),
    [
        ("failed", "failed (parameter)", "failed (parameter)"),
        ("extinct", "extinct (parameter)", "extinct (parameter)"),
        ("extinction_time", "extinction_time (parameter)", "extinction_time (parameter)"),
        ("A", "A (parameter)", "A (parameter)"),
        ("finished", "finished (parameter)", "finished"),
        ("sweep", "sweep", "sweep (parameter)"),
        ("time", "time", "time"),
    ],
)
def test_a_varied_parameter_may_have_a_name_that_the_file_uses(
    sweep, services, name, dimension, column
):
    write_rules("A", name)
    for out in ["out.nc", "out.csv"] * 2:
        sweep(f"r.toml size=8 --vary {name}=1e-9,99", out=out)
    data = xr.load_dataset("out.nc")
    assert data["A"].sel({dimension: 99}).item() == 1
    assert not data["failed"].any()
    assert len(quadrat.plot(data))
    table = pd.read_csv("out.csv")
    assert table[[column, "A", "failed"]].values.tolist() == [[1e-9, 0, False], [99, 1, False]]
    page = Headless(services, "?size=8", paused=True)
    page.send("sweep-file", base64.b64encode(Path("out.nc").read_bytes()).decode())
    assert page.until(lambda: page.parts["caption"]).parts["caption"]["progress"]


@pytest.mark.parametrize("state", ["seed", "model", "until", "every"])
def test_a_state_may_have_a_name_that_the_file_uses(sweep, state):
    write_rules(state, "k")
    for out in ["out.nc", "out.csv"] * 2:
        sweep("r.toml size=8 --vary k=99 --seed 7", out=out)
    assert xr.load_dataset("out.nc")[state].item() == 1
    assert pd.read_csv("out.csv")[[f"{state} (state)", "seed"]].values.tolist() == [[1, 7]]


def test_a_released_table_with_two_columns_of_one_name_resumes_as_it_was(sweep):
    write_rules("seed", "failed")
    sweep("r.toml size=8 --vary failed=1,2")
    path = Path("out.csv")
    released = path.read_text().replace(" (parameter)", "").replace(" (state)", "")
    path.write_text("".join(released.splitlines(keepends=True)[:2]))
    sweep("r.toml size=8 --vary failed=1,2")
    assert path.read_text() == released
