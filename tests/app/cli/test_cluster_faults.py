"""A sweep on a Dask cluster whose workers cannot do the work."""

import subprocess
import sys

import dask
import pytest
from distributed import LocalCluster

import quadrat
from quadrat.app.cli import main
from quadrat.models.analysis.sweeps.formats import read_netcdf

NO_QUADRAT = "import sys; sys.modules['quadrat'] = None"
OTHER_VERSION = "import quadrat; quadrat.__version__ = '0.0.1'"
# The worker ends as soon as it starts a task.
STOPPED = """
import os, distributed.worker
distributed.worker.Worker.execute = lambda *_, **__: os._exit(1)
"""


@pytest.fixture
def scheduler():
    # By default a run is given up with its fourth worker. Here it is with its first.
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        ) as cluster,
    ):
        yield cluster.scheduler_address


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (NO_QUADRAT, f"install Quadrat {quadrat.__version__} on every worker"),
        (OTHER_VERSION, f"has Quadrat 0.0.1, not {quadrat.__version__}"),
        (STOPPED, "stopped during the same run"),
    ],
    ids=["no-quadrat", "other-version", "stopped"],
)
def test_the_cause_is_named_with_how_to_resume(fault, cause, scheduler, tmp_path, capfd):
    path = tmp_path / "out.nc"
    command = [sys.executable, "-m", "dask", "worker", scheduler, "--nthreads", "1", "--no-nanny"]
    command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    line = f"sweep automaton size=8 --until 2 --replicates 2 --out {path} --scheduler {scheduler}"
    with subprocess.Popen([*command, "--preload", fault], stderr=subprocess.DEVNULL) as worker:
        try:
            assert main(line.split()) == 1
        finally:
            worker.kill()
    message = capfd.readouterr().err
    assert cause in message
    assert "0 of 2 runs are saved; the same command resumes" in message
    assert not read_netcdf(path.read_bytes()).status.any()
