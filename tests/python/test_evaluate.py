"""`evaluate`: what it holds out, what it asks for, and its report."""

import csv
import json

import numpy as np
import pytest
from scipy import signal

from cli_runner import Runner, level_db, noise

GRID = [(x / 2, y / 2, 1) for x in range(5) for y in range(4)]


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


def evaluate(cli, *options):
    return json.loads(cli.run("evaluate", "room.sofa", "--json", "--method", "linear", *options).stdout)


def test_spacing_keeps_a_coarser_grid_and_scores_inside_it(cli, write_sofa):
    write_sofa(cli.folder / "room.sofa", noise(20, 1, 400), GRID)
    result = evaluate(cli, "--spacing", 1)
    assert [GRID[row] for row in result["kept_rows"]] == [(x, y, 1) for x in range(3) for y in range(2)]
    assert len(result["scored_rows"]) == 9 and all(GRID[row][1] <= 1 for row in result["scored_rows"])
    assert "no measurement to score" in cli.run("evaluate", "room.sofa", "--spacing", 0.5, status=1).stderr


@pytest.mark.parametrize("moving", ["listener", "source"])
def test_a_held_out_row_is_estimated_from_the_others_alone(cli, write_sofa, moving):
    data, line, still = noise(3, 1, 400), [(x, 0, 0) for x in range(3)], [(-3, 0, 0)] * 3
    write_sofa(cli.folder / "room.sofa", data, *((line, still) if moving == "listener" else (still, line)))
    errors = np.array([data[1], (data[0] + data[2]) / 2, data[1]]) - data
    for option, error in (["--leave-one-out"], errors), (["--keep-every", 2], errors[1]):
        gamma = evaluate(cli, *option)["methods"]["linear"]["gamma_db"]
        assert gamma == pytest.approx(level_db(error) - level_db(data), abs=0.01)


def test_reflections_are_timed_and_located(cli, write_sofa):
    data = np.zeros((3, 4, 2000))
    data[:, [0, 3], 200] = 1
    data[::2, [0, 3], 600] = 0.5
    data[1, [0, 1], 612] = 0.5
    write_sofa(cli.folder / "room.sofa", data, GRID[:3])
    errors = evaluate(cli, "--keep-every", 2)["methods"]["linear"]
    assert errors["reflection_time_us"] == pytest.approx(250, abs=1)
    assert errors["direction_deg"] == pytest.approx(0, abs=0.01)
    assert errors["reflection_direction_deg"] == pytest.approx(90, abs=0.01)


@pytest.mark.parametrize("data", [noise(20, 4, 3), np.zeros((20, 2, 50)), noise(20, 4, 400)])
def test_the_report_is_self_contained_and_text_stays_text(cli, write_sofa, data):
    write_sofa(cli.folder / "room.sofa", data, GRID, GLOBAL_Title="<b>Hall</b> & 'foyer'")
    options = ["--spacing", 1, "--table", "--report", "out.html"]
    assert "linear" in cli.run("evaluate", "room.sofa", *options).stdout
    page = (cli.folder / "out.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Hall&lt;/b&gt; &amp; &#39;foyer&#39;" in page and "<svg" in page
    assert not any(text in page for text in ["<b>", "src=", "href=", "NaN"])


@pytest.mark.parametrize(("rows", "hold_out"), [(20, "--spacing 1"), (6, "--leave-one-out")])
def test_alone_it_chooses_a_hold_out_and_gives_a_short_verdict(cli, write_sofa, rows, hold_out):
    write_sofa(cli.folder / "room.sofa", noise(rows, 1, 400), GRID[:rows])
    lines = cli.run("evaluate", "room.sofa").stdout.splitlines()
    ranking = json.loads(cli.run("evaluate", "room.sofa", "--json").stdout)["ranking"]
    assert hold_out in lines[0] and lines[1].startswith(f"{ranking[0]} suits") and len(lines) <= 12


def test_the_csv_holds_what_stands_behind_each_mean(cli, write_sofa):
    write_sofa(cli.folder / "room.sofa", noise(20, 1, 400), GRID)
    result = evaluate(cli, "--spacing", 1, "--csv", "errors.csv")
    with (cli.folder / "errors.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [tuple(float(row[axis]) for axis in "xyz") for row in rows] == [
        GRID[at] for at in result["scored_rows"]
    ]
    assert result["points"]["linear"]["level_db"] == len(rows) == 9
    mean = np.mean([float(row["level_db"]) for row in rows])
    assert mean == pytest.approx(result["methods"]["linear"]["level_db"], abs=1e-3)


def errors_of(cli, write_sofa, truth, estimate):
    write_sofa(cli.folder / "room.sofa", [estimate, truth, estimate], GRID[:3])
    return evaluate(cli, "--keep-every", 2)["methods"]["linear"]


def test_the_interaural_errors_are_those_that_were_made(cli, write_sofa):
    def pulse(tap):
        return np.exp(-(((np.arange(1000) - tap) / 3) ** 2))

    errors = errors_of(cli, write_sofa, [pulse(200), pulse(210)], [pulse(230), 0.5 * pulse(244.8)])
    assert errors["interaural_delay_us"] == pytest.approx(100, abs=1)
    assert errors["interaural_level_db"] == pytest.approx(6.02, abs=0.01)


def test_the_errors_of_decay_and_clarity_follow_from_the_reverberation_times(cli, write_sofa):
    seconds = np.arange(72000) / 48000
    tones = np.cos(2 * np.pi * 500 * seconds) + np.cos(2 * np.pi * 1000 * seconds)
    errors = errors_of(cli, write_sofa, *([tones * 10 ** (-3 * seconds / time)] for time in (1.0, 1.2)))
    clarity = [10 * np.log10(10 ** (6 * 0.05 / time) - 1) for time in (1.0, 1.2)]
    assert (errors["t30_percent"], errors["edt_percent"]) == pytest.approx((20, 20), abs=0.5)
    assert errors["c50_db"] == pytest.approx(clarity[0] - clarity[1], abs=0.05)


def test_a_waveform_error_shows_in_its_own_octave(cli, write_sofa):
    truth = noise(1, 20000)
    low = signal.sosfiltfilt(signal.butter(8, 400, fs=48000, output="sos"), truth)
    errors = errors_of(cli, write_sofa, truth, truth + 0.1 * low)
    assert errors["waveform_125_hz_db"] == pytest.approx(-20, abs=0.3)
    assert errors["waveform_2000_hz_db"] < -50
