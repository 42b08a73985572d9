"""`specular` in the simulated rooms of its paper, with pyroomacoustics' image sources as the truth."""

import numpy as np
import pytest

import score
import shoebox
from cli_runner import Runner, commas

# Each case is a measured position, the target, and the other measured position.
CLASSROOM = [[(x, y) for x in (3, 4.5, 6)] for y in (2.8, 3.8, 5.3)]
CLASSROOM += [[(x, 4.8) for x in (2, 3, 5)], [(5.5, y) for y in (2.3, 3.3, 5.3)]]
HALL = [[(11.5 + step * metres, 5) for step in (-1, 0, 1)] for metres in (1, 2, 3)]
HALL += [[(10.5, 10), (11.5, 10), (x, 10)] for x in (12.5, 15.5)]
HALL += [[(8.5, 5), (11.5, 8), (13.5, 10)]]
OFF_AXIS = [[(x + 0.3, y) for x, y in case] for case in HALL]


@pytest.mark.parametrize(
    ("size", "rt60", "source", "cases", "drr_db"),
    [
        ((9, 7.5, 3.5), 1.8, (4.5, 0.5, 1.5), CLASSROOM, 4.6),
        ((23, 16, 10), 2, (11.5, 0.01, 1.5), OFF_AXIS, 1.28),
        # On the axis, mirror images arrive together and add in phase, so the paper's figure is out of reach.
        ((23, 16, 10), 2, (11.5, 0.01, 1.5), HALL, 2.2),
    ],
    ids=["classroom", "hall", "the hall's axis"],
)
def test_direct_sound(roomwalk, write_sofa, tmp_path, size, rt60, source, cases, drr_db):
    truths, estimates = [], []
    for case in cases:
        places = np.array([(x, y, 1.5) for x, y in case])
        responses = shoebox.responses(size, rt60, source, places, 1, 0.25)
        room = write_sofa(tmp_path / "pair.sofa", responses[::2], places[::2], source)
        options = ["--method", "specular", "--output", "raw", "--listener", commas(*places[1])]
        truths.append(responses[1])
        estimates.append(Runner(roomwalk, tmp_path).render(room, [1.0], *options).T)
    errors = score.mean_errors(truths, estimates, 48000)
    print(errors)
    assert errors["direction_deg"] < 5
    assert errors["drr_db"] <= drr_db
