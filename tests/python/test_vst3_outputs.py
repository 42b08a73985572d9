"""The files that shape the VST3 plugin's output: a headphone filter and a listening room."""

import numpy as np
import pedalboard
import pytest
import soundfile
from scipy.signal import correlate, fftconvolve, firwin

from cli_runner import error_db, level_db
from vst3_preset import with_fields

RATE = 48000
EARS = [[[0.0], [0.09], [0.0]], [[0.0], [-0.09], [0.0]]]
WHITE = np.random.default_rng(1).uniform(-0.5, 0.5, RATE // 2)
# The canceller leaves the lowest and the highest frequencies alone.
DRY = fftconvolve(WHITE, firwin(511, [500, 8000], pass_zero=False, fs=RATE))


@pytest.fixture
def bounce(vst3_bundle, write_sofa, tmp_path):
    """Plays DRY through a binaural set that sends it to the left ear alone."""
    left_only = write_sofa(tmp_path / "left.sofa", [[np.eye(1, 64)[0], np.zeros(64)]], [0, 0, 0])

    def bounce(output, **fields):
        plugin = pedalboard.load_plugin(str(vst3_bundle), plugin_name="Roomwalk 2ch")
        state = {"set": str(left_only), "channels": "binaural", "osc_port": 0}
        plugin.preset_data = with_fields(plugin.preset_data, **state)
        plugin.method, plugin.output, plugin.normalize = "nearest", output, False
        bus = np.zeros((2, len(DRY) + RATE // 4), np.float32)
        # Parameters reach a VST3 plugin with the audio.
        plugin.process(bus, RATE)
        plugin.preset_data = with_fields(plugin.preset_data, **state, **fields)
        bus[:, : len(DRY)] = DRY
        return plugin.process(bus, RATE, buffer_size=512, reset=True)

    return bounce


def test_the_headphone_filter_is_heard(bounce, tmp_path):
    taps = np.random.default_rng(2).uniform(-0.1, 0.1, 300).astype(np.float32)
    soundfile.write(tmp_path / "cans.wav", taps, RATE, subtype="FLOAT")
    left, right = bounce("binaural", headphones=str(tmp_path / "cans.wav"))
    expected = np.convolve(DRY, taps)
    assert error_db(left[: len(expected)], expected) < -100
    assert level_db(right) < level_db(left) - 100


def test_the_crosstalk_of_the_listening_room_is_cancelled(bounce, write_sofa, tmp_path):
    # By loudspeaker, ear and tap. No head is like this, so filters for the built-in one must fail.
    paths = np.zeros((2, 2, 256))
    paths[0, 0, 20], paths[0, 1, 45], paths[1, 1, 20], paths[1, 0, 33] = 1.0, -0.6, 0.9, 0.5
    loudspeakers = [[1.4 * np.cos(np.pi / 6), side * 0.7, 0] for side in (1, -1)]
    den = write_sofa(
        tmp_path / "den.sofa", paths, np.zeros((2, 3)), loudspeakers, ReceiverPosition=np.array(EARS)
    )

    def at_the_ears(feeds):
        return [
            sum(fftconvolve(feed, path[ear]) for feed, path in zip(feeds, paths, strict=True))
            for ear in (0, 1)
        ]

    left, right = at_the_ears(bounce("speakers", listening_room=str(den)))
    assert level_db(right) < level_db(left) - 25
    assert np.max(correlate(left, DRY)) > 0.95 * np.linalg.norm(left) * np.linalg.norm(DRY)
    left, right = at_the_ears(bounce("speakers"))
    assert level_db(right) > level_db(left) - 10
