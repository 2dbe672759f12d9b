"""What a sweep says of its progress and of its runs."""

import re

import pandas as pd
import pytest
import tqdm.std

from quadrat.app.cli import main
from quadrat.models.analysis.sweeps.plan import Sweep

pytestmark = pytest.mark.usefixtures("worker_thread")


def test_the_time_left_follows_the_mean_pace_of_a_fair_sample(tmp_path, monkeypatch, capsys):
    started = []
    simulate = Sweep.simulate
    monkeypatch.setattr(
        Sweep,
        "simulate",
        lambda sweep, run, limit: started.append(run) or simulate(sweep, run, limit),
    )
    # By this clock the first run takes a second, and each of the rest takes three minutes.
    monkeypatch.setattr(tqdm.std, "time", lambda: max(len(started), 180 * len(started) - 179))
    line = f"sweep automaton size=8 --vary r=1:3:18 --until 2 --out {tmp_path}/a.csv"
    assert main(line.split()) == 0
    readings = re.findall(r"([1-9]\d*)/18 \[(\d+):(\d+)<(\d+):(\d+),", capsys.readouterr().err)
    assert readings
    for reading in readings:
        done, minutes, seconds, minutes_left, seconds_left = map(int, reading)
        pace = (60 * minutes + seconds) / done
        assert 60 * minutes_left + seconds_left == pytest.approx(pace * (18 - done), abs=1)
    assert min(started[:6]) < 9 <= max(started[:6])


def test_a_world_that_starts_empty_is_extinct_at_time_0_as_the_docs_say(tmp_path):
    path = tmp_path / "a.csv"
    assert main(f"sweep contact size=8 initial_A=0 --until 2 --out {path}".split()) == 0
    assert pd.read_csv(path)[["extinct", "extinction_time"]].values.tolist() == [[True, 0]]
