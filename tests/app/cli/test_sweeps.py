import errno
import os
import random
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import quadrat
from quadrat.app.cli import main
from quadrat.models.analysis.sweeps.formats import read_netcdf

LINE = "sweep contact size=48 --vary birth=1:3:5 --vary death=0.8,1 --until 300 --replicates 24 --seed 5"
RUNS = 240


def launch(*words):
    return subprocess.Popen([sys.executable, "-m", *words], stderr=subprocess.PIPE, text=True)


def saved(path):
    """Return how many runs the sweep's file holds so far."""
    if not path.exists():
        return 0
    return int(np.count_nonzero(read_netcdf(path.read_bytes()).status))


def read_table(path):
    if path.suffix == ".csv":
        return pd.read_csv(path)
    return xr.load_dataset(path).to_dataframe().reset_index()


def wait_for_more(path, process, count):
    while saved(path) <= count:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.05)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "whole.nc"
    assert main([*LINE.split(), "--out", str(path), "--workers", "1"]) == 0
    return xr.load_dataset(path)


@pytest.mark.xdist_group("sweep")
def test_any_run_can_be_repeated_alone_from_the_file(whole, capsys):
    assert whole["A"].dims == ("birth", "death", "replicate")
    assert whole.attrs["format_version"] == 1
    assert len(np.unique(whole["A"].sel(birth=3, death=1))) == 24
    for birth in (1, 3):
        line = f"run contact size=48 birth={birth} death=1 --until 300"
        line += f" --seed {whole.seed} --first-replicate 7"
        assert main(line.split()) == 0
        rows = np.loadtxt(capsys.readouterr().out.splitlines()[1:], delimiter=",")
        times = rows[:, 1]
        density = rows[:, 3]
        kept = whole.sel(birth=birth, death=1, replicate=7)
        assert kept["A"] == pytest.approx(density[150:].mean(), abs=1e-14)
        assert kept["extinct"] == (birth == 1)
        empty_times = times[density == 0]
        extinction_time = empty_times[0] if len(empty_times) else np.nan
        assert np.array_equal(kept["extinction_time"], extinction_time, equal_nan=True)


@pytest.mark.xdist_group("sweep")
def test_a_killed_and_an_interrupted_sweep_resume_to_the_same_result(whole, tmp_path):
    path = tmp_path / "out.nc"
    generator = random.Random(0)
    line = ["quadrat", *LINE.split(), "--out", str(path), "--workers"]
    for stop_signal, status in [(signal.SIGKILL, -9), (signal.SIGINT, 130)]:
        with launch(*line, "1") as process:
            wait_for_more(path, process, saved(path))
            time.sleep(generator.random() / 5)
            before = saved(path)
            process.send_signal(stop_signal)
            # The pipe closes only when the workers have gone too.
            assert "Traceback" not in process.stderr.read()
        assert process.returncode == status
        assert before <= saved(path) < RUNS
    kept = saved(path)
    with launch(*line, "2") as process:
        assert f"{kept}/{RUNS}" in process.stderr.read()
    xr.testing.assert_identical(xr.load_dataset(path), whole)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as trial:
        return trial.getsockname()[1]


@pytest.mark.xdist_group("sweep")
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_result(whole, tmp_path):
    port = free_port()
    path = tmp_path / "out.nc"
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = ["scheduler", "--port", str(port)]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny"]
    cluster = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *line, *local], stderr=subprocess.DEVNULL, cwd=tmp_path
        )
        for line in (scheduler, worker, worker)
    ]
    try:
        while socket.socket().connect_ex(("127.0.0.1", port)):
            assert cluster[0].poll() is None
            time.sleep(0.1)
        with launch(
            "quadrat", *LINE.split(), "--out", str(path), "--scheduler", address
        ) as process:
            wait_for_more(path, process, 0)
            cluster[1].kill()
            assert process.wait() == 0, process.stderr.read()
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    xr.testing.assert_identical(xr.load_dataset(path), whole)


SMALL = "sweep birth-death scheme=synchronous --vary dt=1,30 --vary dispersal_kernel=gaussian,disc"
SMALL += " --until 10 --replicates 2 --workers 1"


@pytest.mark.parametrize("name", ["out.nc", "out.csv"])
@pytest.mark.usefixtures("worker_thread")
def test_a_failing_point_is_flagged_and_another_sweeps_file_is_left_alone(name, tmp_path, capsys):
    path = tmp_path / name
    line = [*SMALL.split(), "--out", str(path)]
    assert main(line) == 0
    assert "birth·dt = 1.5" in capsys.readouterr().err
    table = read_table(path)
    failed = table["failed"].tolist()
    assert failed == (table["dt"] == 30).tolist()
    assert failed == table["population"].isna().tolist()
    content = path.read_bytes()
    assert main(line) == 0
    assert main([*line, "--seed", "1"]) == 2
    assert "a different sweep" in capsys.readouterr().err
    assert path.read_bytes() == content
    path.write_bytes(content[:70])
    assert main(line) == 2
    assert os.listdir(tmp_path) == [name]


@pytest.mark.usefixtures("worker_thread")
def test_a_full_disk_is_named(tmp_path, monkeypatch, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", full)
    assert main([*SMALL.split(), "--out", str(tmp_path / "out.nc")]) == 1
    assert "No space left on device" in capsys.readouterr().err


@pytest.mark.usefixtures("worker_thread")
def test_python_sweeps_rule_files_with_accents_and_mixed_axes(tmp_path):
    rules = tmp_path / "r.toml"
    rules.write_text(
        'states = ["vide", "élan"]\nrules = ["vide -> élan @ λ"]\n[parameters]\nλ = 1',
        encoding="utf-8",
    )
    with pytest.warns(RuntimeWarning, match="at λ=0, nothing can happen"):
        data = quadrat.sweep(
            rules, vary={"λ": [0, 50]}, size=8, until=2, out=tmp_path / "a.nc", workers=1
        )
    assert data["élan"].values.tolist() == [[0], [1]]
    assert xr.load_dataset(tmp_path / "a.nc")["élan"].values.tolist() == [[0], [1]]
    assert read_netcdf((tmp_path / "a.nc").read_bytes()).numbers[:, 1].tolist() == [0, 1]
    data = quadrat.sweep("automaton", vary={"radius": [1, "global"]}, until=2, workers=1)
    assert data["radius"].values.tolist() == ["1", "global"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary r=1:2", "LOW:HIGH:COUNT"),
        ("--vary r=1:2:0", "COUNT=0"),
        ("--vary death=0.2:0.025:0.3", "LOW:HIGH:COUNT"),
        ("--vary seed=1,2,3", "--replicates N"),
        ("--vary replicate=0:9:10", "--replicates N"),
        ("seed=3", "write --seed 3"),
        ("replicates=3", "write --replicates 3"),
        ("replicate=3", "--replicates N"),
        ("--vary r=2,2", "none twice"),
        ("--vary r=0,2", "r=0 is too small"),
        ("--vary death=0:1:3:log", "cannot reach 0"),
        ("r=2 --vary r=1,2", "both set and varied"),
        ("size=5 --vary radius=4,5", "wider than size"),
        ("--vary r=1:2:9999 --replicates 9999", "at most 10,000,000"),
        ("--vary r=2 --workers 0", "workers=0"),
        ("--vary r=2 --workers 1 --scheduler x", "not both"),
        ("--vary r=2 --scheduler tcp://127.0.0.1:PORT", "cannot reach a Dask scheduler"),
    ],
)
def test_a_mistaken_sweep_is_refused_and_writes_nothing(words, message, tmp_path, capsys):
    with socket.socket() as silent:  # holds a port on which nothing listens
        silent.bind(("127.0.0.1", 0))
        words = words.replace("PORT", str(silent.getsockname()[1]))
        assert main(f"sweep automaton {words} --until 5 --out {tmp_path}/a.nc".split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not os.listdir(tmp_path)


@pytest.mark.usefixtures("worker_thread")
def test_the_threshold_of_the_contact_process():
    found = quadrat.threshold("contact", vary={"birth": (1, 3)}, workers=1)
    low, high = found["simulation"]["interval"]
    assert low < 1.649 < high <= low + 0.02
    assert (found["mean-field"], found["pair"]) == pytest.approx((1, 4 / 3), abs=1e-5)


@pytest.mark.usefixtures("worker_thread")
def test_reproduce_writes_figures_tables_and_verdicts(tmp_path):
    assert main(["reproduce", "andrews-6", "andrews-5", "--out", str(tmp_path)]) == 0
    table = pd.read_csv(tmp_path / "andrews-6.csv")
    run = quadrat.run("automaton", size=50, boundary="island", until=200)
    assert table[table["series"] == "Radius 1"]["y"].tolist() == pytest.approx(
        run["density"].tolist()
    )
    assert ">Radius 1<" in (tmp_path / "andrews-6.svg").read_text()
    assert pd.read_csv(tmp_path / "claims.csv")["Verdict"].tolist() == ["Reproduced"] * 2
    assert main(["reproduce", "andrews-99", "--out", str(tmp_path)]) == 2
