"""peak-warp on KEMAR, as in its paper, and on pulses whose place between measurements is known."""

import itertools
import subprocess

import numpy as np
import pytest
import soundfile

from kemar_ring import AZIMUTHS, gamma_db, horizontal_ring, on_ring, resampled, write_ring

WARP = ("--method", "peak-warp")
CHOICES = {
    "linear": ("--method", "linear"),
    "window": WARP,
    "reference": (*WARP, "--warp-matcher", "reference"),
}


def pulse(seconds, rate=48000):
    """A 3 kHz wavelet in 30 ms, with nothing near the crossover."""
    time = np.arange(int(0.03 * rate)) / rate - seconds
    return np.cos(2 * np.pi * 3000 * time) * np.exp(-((time / 3e-4) ** 2))


def two_arrivals(place, rate=48000):
    """First order. Each arrival's time is linear in position, at a slope of its own."""
    direct = 0.005 + np.dot(place, [1e-3, 0.6e-3, -0.4e-3])
    echo = direct + 0.0034 + np.dot(place, [-0.3e-3, 0.2e-3, 0.3e-3])
    return np.outer([1, 0.6, 0, -0.8], pulse(direct, rate)) + np.outer([0.6, 0, 0.6, 0], pulse(echo, rate))


@pytest.mark.parametrize("spacing", [10, 20])
def test_the_papers_directions(roomwalk, tmp_path, spacing):
    ring, targets = horizontal_ring(), np.array([95, 135, 165])
    kept = np.sort(np.concatenate([targets - spacing // 2, targets + spacing // 2]))
    path = write_ring(tmp_path / "ring.sofa", ring[kept // 5], kept)
    gammas = {}
    for name, options in CHOICES.items():
        ours, truth = resampled(roomwalk, path, "sources", on_ring(targets), *options), ring[targets // 5]
        gammas[name] = np.array([*map(gamma_db, ours, truth), gamma_db(ours, truth)])
        print(f"{spacing} degrees, {name}: {gammas[name].round(1)} dB at {targets} and over all three")
    assert gammas["window"][-1] <= gammas["linear"][-1] - 3
    assert gammas["window"][-1] < gammas["reference"][-1]


@pytest.mark.parametrize("spacing", [10, 15, 20])
def test_the_whole_ring(roomwalk, tmp_path, spacing):
    ring, step = horizontal_ring(), spacing // 5
    path = write_ring(tmp_path / "ring.sofa", ring[::step], AZIMUTHS[::step])
    gammas = {}
    for name, options in CHOICES.items():
        ours = resampled(roomwalk, path, "sources", on_ring(AZIMUTHS), *options)
        gammas[name] = gamma_db(ours, ring)
        print(f"{spacing} degrees, {name}: {gammas[name]:.1f} dB")
        assert gamma_db(ours[::step], ring[::step]) < -80
    assert gammas["window"] <= gammas["linear"] - 3


@pytest.mark.parametrize("matcher", ["window", "reference"])
@pytest.mark.parametrize(("dimensions", "rate"), [(1, 16000), (1, 192000), (2, 48000), (3, 44100)])
def test_peaks_meet_at_their_gravity_points(roomwalk, write_sofa, tmp_path, matcher, dimensions, rate):
    corners = list(itertools.product(*[(0, 1)] * dimensions, *[(0,)] * (3 - dimensions)))
    places = np.random.default_rng(1).uniform(size=(6, 3)) * (np.arange(3) < dimensions)
    path = write_sofa(tmp_path / "cell.sofa", [two_arrivals(at, rate) for at in corners], corners, rate=rate)
    ours = resampled(roomwalk, path, "listeners", places, *CHOICES[matcher])
    assert gamma_db(ours, np.array([two_arrivals(at, rate) for at in places])) < -25


def test_the_tail_is_linear_and_the_split_moves(roomwalk, write_sofa, tmp_path):
    rows = np.array([[pulse(0.003) + 0.5 * pulse(echo)] for echo in (0.015, 0.016)])
    path, middle = write_sofa(tmp_path / "pair.sofa", rows, [(0, 0, 0), (1, 0, 0)]), [(0.5, 0, 0)]
    assert gamma_db(resampled(roomwalk, path, "listeners", middle, *WARP)[0], rows.mean(0)) < -60
    longer = resampled(roomwalk, path, "listeners", middle, *WARP, "--warp-split-ms", 20)
    assert gamma_db(longer[0, 0], pulse(0.003) + 0.5 * pulse(0.0155)) < -40


def test_nothing_jumps_where_the_neighbours_change(roomwalk, write_sofa, tmp_path):
    grid = [(x, y, 0) for x in range(3) for y in range(3)]
    rows = [two_arrivals(at) + 0.05 * np.random.default_rng(at).normal(size=1440) for at in grid]
    path = write_sofa(tmp_path / "grid.sofa", rows, grid, source=(5, 0, 0))
    places = [(1 - 1e-5, 0.4, 0), (1 + 1e-5, 0.4, 0), (1, 1, 0), (1 + 1e-5, 1 + 1e-5, 0)]
    ours = resampled(roomwalk, path, "listeners", places, *WARP)
    assert gamma_db(ours[0], ours[1]) < -55
    assert gamma_db(ours[2], ours[3]) < -55


@pytest.mark.parametrize("rate", [8000, 192000])
def test_three_taps_and_a_silent_row(roomwalk, write_sofa, tmp_path, rate):
    rows, line = np.array([[[1, 0, 0]], [[0, 0, 1]], [[0, 0, 0]]]), [(x, 0, 0) for x in range(3)]
    path = write_sofa(tmp_path / "tiny.sofa", rows, line, rate=rate)
    ours = resampled(roomwalk, path, "listeners", [(0.5, 0, 0), (1.5, 0, 0), (90, 0, 0)], *WARP)
    assert ours[:, 0] == pytest.approx(np.array([[0, 1, 0], [0, 0, 0.5], [0, 0, 0]]), abs=0.05)


@pytest.mark.parametrize("options", [WARP, ("--method", "spline", "--pca", 2)])
def test_the_engines_windows_join_up(roomwalk, write_sofa, tmp_path, options):
    line = [(x, 0, 0) for x in range(5)]
    path = write_sofa(tmp_path / "line.sofa", [two_arrivals(at) for at in line], line, source=(9, 0, 0))
    impulse, output = tmp_path / "impulse.wav", tmp_path / "output.wav"
    soundfile.write(impulse, [1.0], 48000, subtype="FLOAT")
    call = [roomwalk, "render", path, impulse, "-o", output, "--output", "raw", "--listener", "0.3,0,0"]
    subprocess.run([str(word) for word in [*call, *options]], check=True)
    whole = resampled(roomwalk, path, "listeners", [(0.3, 0, 0)], *options)[0]
    assert gamma_db(soundfile.read(output)[0].T[:, :1440], whole) < -100
