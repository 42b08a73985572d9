"""`evaluate`: what it holds out, what it asks for, and its report."""

import json

import numpy as np
import pytest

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
    assert "linear" in cli.run("evaluate", "room.sofa", "--spacing", 1, "--report", "out.html").stdout
    page = (cli.folder / "out.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Hall&lt;/b&gt; &amp; &#39;foyer&#39;" in page and "<svg" in page
    assert not any(text in page for text in ["<b>", "src=", "href=", "NaN"])
