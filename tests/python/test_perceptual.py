"""The perceptual method, through the command, against rooms that pyroomacoustics simulates."""

import subprocess

import numpy as np
import pyroomacoustics as pra
import pytest
import soundfile
from scipy import signal, special

RATE = 48000
SOURCE = np.array([4.5, 0.5, 1.5])


def harmonics(order, vectors):
    """ACN/SN3D, as (channel, vector)."""
    x, y, z = (np.atleast_2d(vectors) / np.linalg.norm(vectors, axis=-1, keepdims=True)).T
    azimuth = np.arctan2(y, x)
    return np.array(
        [
            np.sqrt((2 if m else 1) * special.factorial(n - abs(m)) / special.factorial(n + abs(m)))
            * (-1) ** abs(m)
            * special.lpmv(abs(m), n, z)
            * (np.cos(m * azimuth) if m >= 0 else np.sin(-m * azimuth))
            for n in range(order + 1)
            for m in range(-n, n + 1)
        ]
    )


def simulate(listeners, order, taps=14400):
    size = [9.0, 7.5, 3.5]
    room = pra.ShoeBox(size, materials=pra.Material(pra.inverse_sabine(0.6, size)[0]), max_order=32)
    room.add_source(SOURCE)
    room.add_microphone(listeners[0])
    room.image_source_model()
    loudspeaker = signal.butter(2, [100, 16000], "band", fs=RATE, output="sos")
    responses = []
    for listener in listeners:
        ways = room.sources[0].images.T - listener
        metres = np.linalg.norm(ways, axis=1)
        arrivals = np.rint(metres / 343 * RATE).astype(int)
        heard = arrivals < taps
        gains = harmonics(order, ways[heard]) * (room.sources[0].damping[0] / metres)[heard]
        responses.append(signal.sosfilt(loudspeaker, [np.bincount(arrivals[heard], g, taps) for g in gains]))
    return np.array(responses)


@pytest.fixture
def respond(roomwalk, tmp_path):
    soundfile.write(tmp_path / "impulse.wav", [1.0], RATE, "FLOAT")

    def render(sofa, listener, method="perceptual"):
        place = ",".join(str(float(value)) for value in listener)
        options = ["--output", "raw", "--method", method, "--listener", place, "-o", tmp_path / "out.wav"]
        subprocess.run([roomwalk, "render", sofa, tmp_path / "impulse.wav", *options], check=True)
        return soundfile.read(tmp_path / "out.wav", always_2d=True)[0].T

    return render


def onset(response):
    return int(np.argmax(np.abs(response[0]) >= np.abs(response[0]).max() / 4))


def direction(response):
    direct = response[:4, onset(response) - 24 : onset(response) + 72]
    flow = direct[[3, 1, 2]] @ direct[0]
    return flow / np.linalg.norm(flow)


def levels(response):
    """Of the early and the late part as the paper plots them: in W, then in all channels."""
    parts = np.split(response[:, onset(response) :], [200, 4800], axis=1)[1:]
    return np.array([np.linalg.norm(part[:channels]) for channels in (1, None) for part in parts])


def decibels(ratio):
    return 20 * np.log10(ratio)


def test_a_fourth_order_line_keeps_direction_and_level(respond, write_sofa, tmp_path):
    listeners = np.array([[x, 2.8, 1.3] for x in (2.2, 3.2, 4.2, 5.2)])
    measured = simulate(listeners, 4)
    sofa = write_sofa(tmp_path / "line.sofa", measured, listeners, SOURCE)
    degrees, errors = {}, {}
    for method, shares in [("perceptual", (0.25, 0.5, 0.75)), ("linear", (0.5,))]:
        for left, share in [(left, share) for left in range(3) for share in shares]:
            place = listeners[left] + [share, 0, 0]
            response = respond(sofa, place, method)
            cosine = direction(response) @ (SOURCE - place) / np.linalg.norm(SOURCE - place)
            degrees.setdefault(method, []).append(np.degrees(np.arccos(min(cosine, 1))))
            weighted = (1 - share) * levels(measured[left]) + share * levels(measured[left + 1])
            errors.setdefault(method, []).append(decibels(levels(response) / weighted))
        print(method, np.max(degrees[method]), np.min(errors[method], 0), np.max(errors[method], 0))
    assert max(degrees["perceptual"]) < 2.5
    assert np.abs(errors["perceptual"]).max() < 0.3
    assert np.max(errors["linear"]) < -1.5


@pytest.mark.parametrize("order", [0, 1, 3, 7])
def test_delayed_copies_give_the_copy_between(respond, write_sofa, tmp_path, order):
    """Holds only if the parts join without a seam and the beams reconstruct exactly."""
    sound = np.random.default_rng(1).normal(0, 0.03, ((order + 1) ** 2, 5000)) * np.exp(
        -np.arange(5000) / 2000
    )
    sound[:, :1] = harmonics(order, np.array([[1.0, 2, 3]]))
    early, middle, late = (np.pad(sound, ((0, 0), (delay, 500 - delay))) for delay in (200, 225, 300))
    sofa = write_sofa(tmp_path / "copies.sofa", [early, 2 * late], [[0, 0, 0], [1, 0, 0]])
    error = respond(sofa, [0.25, 0, 0])[:, :5500] - 1.25 * middle
    assert decibels(np.linalg.norm(error) / np.linalg.norm(middle)) < -80


def test_the_direct_sound_is_one_plane_wave_at_every_order(respond, write_sofa, tmp_path):
    responses = np.zeros((2, 25, 600))
    responses[0, :, 100], responses[1, :, 111] = harmonics(4, np.array([[1.0, 0, 0], [0, 0.6, 0.8]])).T
    sofa = write_sofa(tmp_path / "waves.sofa", responses, [[0, 0, 0], [1, 0, 0]])
    response = respond(sofa, [0.5, 0, 0])
    assert response[0, 105] == pytest.approx(response[0, 106], rel=1e-3)
    assert np.linalg.norm(response[0]) == pytest.approx(1, abs=1e-3)
    assert np.abs(response - harmonics(4, np.array([[1, 0.6, 0.8]])) * response[0]).max() < 1e-4


def test_each_direction_of_the_early_part_has_its_own_equaliser(respond, write_sofa, tmp_path):
    """Sound that both neighbours share needs no gain, and sound that they do not needs 3 dB."""
    front, back = harmonics(3, np.array([[1.0, 0, 0], [-1, 0, 0]])).T
    shared, *own = np.random.default_rng(2).normal(0, 0.02, (3, 9000)) * (np.arange(9000) > 400)
    responses = np.array([np.outer(front, shared) + np.outer(back, noise) for noise in own])
    responses[:, :, 100] = front
    sofa = write_sofa(tmp_path / "sides.sofa", responses, [[0, 0, 0], [1, 0, 0]])
    early = respond(sofa, [0.5, 0, 0])[:, 500:5000]
    sides = np.linalg.lstsq(np.transpose([front, back]), early, rcond=None)[0]
    assert np.abs(decibels(sides.std(axis=1) / 0.02)).max() < 0.3


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_nearest_count_by_inverse_distance(respond, write_sofa, tmp_path, dimensions):
    listeners = np.array(list(np.ndindex(3, 3, 3 if dimensions == 3 else 1)), float)
    gains = np.random.default_rng(3).uniform(0.2, 1, len(listeners))
    sofa = write_sofa(tmp_path / "grid.sofa", gains[:, None, None] * (np.arange(64) == 9), listeners)
    place = np.array([0.45, 0.6, 0.5 * (dimensions - 2)])
    metres = np.linalg.norm(listeners - place, axis=1)
    nearest = np.argsort(metres)[: 2**dimensions]
    assert respond(sofa, place)[0, 9] == pytest.approx(
        np.average(gains[nearest], weights=1 / metres[nearest]), 1e-4
    )
    # Across this edge of the cell, half of the nearest are exchanged for others.
    before, after = (respond(sofa, [x, *place[1:]])[0, 9] for x in (0.9999, 1.0001))
    assert before == pytest.approx(after, 1e-3)
