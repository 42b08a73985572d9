"""`polar` on the Aachen stairway: a dummy head, and sources at 3 distances by 13 azimuths."""

import netCDF4
import numpy as np
import pytest

from cli_runner import Runner, commas
from score import head_magnitude_snr

ROWS = np.arange(39).reshape(3, 13)
TAPS = 4096


@pytest.mark.parametrize(
    ("kept", "scored", "reference_db"),
    [(ROWS[:, ::2], ROWS[:, 1::2], 12.5), (ROWS[:, ::6], ROWS[:, 3::6], 6.0), (ROWS[::2], ROWS[1], 10.5)],
    ids=["30 degrees", "90 degrees", "2 metres"],
)
def test_magnitude_snr(roomwalk, shared_data, write_sofa, tmp_path, kept, scored, reference_db):
    with netCDF4.Dataset(shared_data / "rooms" / "aachen-stairway.sofa") as file:
        responses = np.array(file["Data.IR"][:, :, :TAPS])
        degrees, _, metres = np.array(file["SourcePosition"][:]).T
    sources = (metres * [np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0 * degrees]).T
    kept = kept.ravel()
    ears = np.array([[0, 0.09, 0], [0, -0.09, 0]])[:, :, None]
    listeners = np.zeros((len(kept), 3))
    room = write_sofa(
        tmp_path / "kept.sofa", responses[kept], listeners, sources[kept], ReceiverPosition=ears
    )

    def snr(row):
        options = ["--method", "polar", "--output", "raw", "--source", commas(*sources[row])]
        estimate = Runner(roomwalk, tmp_path).render(room, [1.0], *options).T
        return head_magnitude_snr(responses[row], estimate, 48000)

    mean_db = np.mean([snr(row) for row in scored.ravel()])
    print(f"magnitude SNR {mean_db:.2f} dB")
    assert mean_db >= reference_db - 0.5
