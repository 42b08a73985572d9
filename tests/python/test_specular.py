"""`specular` on plane waves whose interpolation is known."""

import numpy as np
import pytest

from cli_runner import Runner, error_db, noise

LISTENERS = [[0, -0.5, 0], [0, 0.5, 0]]


def wave(tap, degrees, gain=1.0):
    """A second-order plane wave on the horizon."""
    angle, root = np.radians(degrees), np.sqrt(3) / 2
    first = [1, np.sin(angle), 0, np.cos(angle)]
    second = [root * np.sin(2 * angle), 0, -0.5, 0, root * np.cos(2 * angle)]
    return gain * np.outer(first + second, np.exp(-(((np.arange(2048) - tap) / 3) ** 2)))


@pytest.fixture
def between(roomwalk, write_sofa, tmp_path):
    def respond(responses, y, rate=48000):
        room = write_sofa(tmp_path / "set.sofa", responses, LISTENERS, rate=rate)
        options = ["--method", "specular", "--output", "raw", "--listener", f"0,{y},0"]
        return Runner(roomwalk, tmp_path).render(room, [1.0], *options, rate=rate).T

    return respond


def test_arrivals_move_in_time_and_direction(between):
    responses = [wave(400, 10) + wave(900, -90, 0.5), wave(421, -10) + wave(1040, -90, 0.5)]
    assert error_db(between(responses, 0), wave(410.5, 0) + wave(970, -90, 0.5)) < -50


def test_a_lone_reflection_does_not_pair_with_a_stranger(between):
    responses = [wave(400, 10) + wave(900, -90, 0.5), wave(400, -10) + wave(960, 90, 0.5)]
    assert error_db(between(responses, 0), wave(400, 0) + wave(900, -90, 0.25) + wave(960, 90, 0.25)) < -50


@pytest.mark.parametrize(("channels", "taps", "rate"), [(4, 3, 48000), (1, 700, 8000), (16, 5000, 192000)])
def test_a_measurement_is_returned_and_silence_does_no_harm(between, channels, taps, rate):
    responses = [noise(channels, taps), np.zeros((channels, taps))]
    assert error_db(between(responses, -0.5, rate), responses[0]) < -100
    assert np.isfinite(between(responses, 0.1, rate)).all()
