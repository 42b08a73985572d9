"""`polar` against the paper's equations, on responses whose interpolation is known."""

import numpy as np
import pytest

from cli_runner import Runner, commas, error_db, level_db, noise

TAPS = 2048


def place(degrees, metres):
    return metres * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0.0])


def pulse(tap, gain=1.0):
    """Without 0 Hz and the Nyquist frequency, at which a real signal has no phase to turn."""
    time = np.arange(TAPS) - tap
    return gain * np.exp(-((time / 5) ** 2)) * np.cos(time * np.pi / 2)


@pytest.fixture
def between(roomwalk, write_sofa, tmp_path):
    """The response at `source`, of a set measured at `sources`."""

    def respond(responses, sources, source, *options, rate=48000):
        responses = np.array(responses)[:, None]
        room = write_sofa(tmp_path / "set.sofa", responses, np.zeros((len(sources), 3)), sources, rate)
        options = ["--method", "polar", "--output", "raw", "--source", commas(*source), *options]
        played = Runner(roomwalk, tmp_path).render(room, [1.0], *options, rate=rate)
        return played[: responses.shape[2], 0]

    return respond


def test_opposite_signs_interpolate_to_full_magnitude(between):
    response = pulse(200) + pulse(300, 0.4)
    middle = between([response, -response], [place(0, 1), place(30, 1)], place(15, 1))
    assert error_db(np.abs(np.fft.rfft(middle)), np.abs(np.fft.rfft(response))) < -60


def test_opposite_tails_do_not_cancel(between):
    response = pulse(200) + noise(TAPS) * (np.arange(TAPS) > 800)
    middle = between([response, -response], [place(0, 1), place(30, 1)], place(15, 1))
    assert level_db(middle[900:]) == pytest.approx(level_db(response[900:]), abs=0.01)


def test_delay_and_power_are_linear_in_angle(between):
    actual = between([pulse(200), pulse(241, 0.5)], [place(0, 1), place(40, 1)], place(10, 1))
    assert error_db(actual, pulse(210.25, np.sqrt(0.75 + 0.25 * 0.5**2))) < -60


@pytest.mark.parametrize(("metres", "tap"), [(0.5, 140), (1.5, 210), (2, 280), (6, 420)])
def test_level_follows_the_inverse_square_law(between, metres, tap):
    measured = [(degrees, distance) for distance in (1, 3) for degrees in range(0, 360, 30)]
    responses = [pulse(140 * distance, 1 / distance) for _, distance in measured]
    actual = between(responses, [place(*at) for at in measured], place(10, metres))
    assert error_db(actual, pulse(tap, 1 / metres)) < -60


@pytest.mark.parametrize("seed", [0, 1], ids=["equal", "unrelated"])
def test_tails_keep_their_energy(between, seed):
    responses = [pulse(200) + noise(TAPS, seed=each) * (np.arange(TAPS) > 800) for each in (0, seed)]
    middle = between(responses, [place(0, 1), place(30, 1)], place(15, 1))
    assert level_db(middle[800:]) == pytest.approx(level_db(np.array(responses)[:, 800:]) - 3.01, abs=0.02)


@pytest.mark.parametrize(("taps", "rate"), [(3, 48000), (700, 8000), (5000, 192000)])
def test_a_measurement_is_returned_and_silence_does_no_harm(between, taps, rate):
    responses, sources = [noise(taps), np.zeros(taps)], [place(0, 1), place(30, 1)]
    assert error_db(between(responses, sources, sources[0], rate=rate), responses[0]) < -100
    assert np.isfinite(between(responses, sources, np.zeros(3), rate=rate)).all()
    assert np.isfinite(between(responses, sources, place(20, 1000), rate=rate)).all()


def test_listener_positions_are_a_second_stage(roomwalk, write_sofa, tmp_path):
    room = write_sofa(tmp_path / "line.sofa", [[pulse(200)], [pulse(300)]], [[0, 0, 0], [0, 1, 0]])
    played = Runner(roomwalk, tmp_path).render(room, [1.0], "--method", "polar", "--listener", "0,0.3,0")
    assert error_db(played[:TAPS, 0], pulse(230)) < -60
