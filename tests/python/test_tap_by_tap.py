"""nearest, linear, cubic, spline, sinc and PCA against published values, SciPy and NumPy's SVD."""

import numpy as np
import pytest
from scipy import interpolate, signal

from kemar_ring import AZIMUTHS, gamma_db, horizontal_ring, on_ring, resampled, write_ring

METHODS = ["nearest", "linear", "cubic", "spline", "sinc"]
CURVES = METHODS[2:]
GAMMA_DB = {
    10: [-8.39, -13.23, -13.60, -13.34, -11.79],
    20: [-4.69, -6.46, -6.44, -6.26, -5.84],
    30: [-2.74, -4.53, -4.53, -4.34, -3.90],
}


def noise(*shape):
    return np.random.default_rng(1).normal(size=shape)


def on_line(x):
    return np.stack([x, np.full(len(x), 2.0), np.zeros(len(x))], axis=1)


def reduced(rows, count):
    flat = rows.reshape(len(rows), -1)
    left, values, right = np.linalg.svd(flat - flat.mean(0), full_matrices=False)
    return (left[:, :count] * values[:count] @ right[:count] + flat.mean(0)).reshape(rows.shape)


@pytest.mark.parametrize("spacing", GAMMA_DB)
def test_kemar_table(roomwalk, tmp_path, spacing):
    ring, step = horizontal_ring(), spacing // 5
    path = write_ring(tmp_path / "ring.sofa", ring[::step], AZIMUTHS[::step])
    for method, expected in zip(METHODS, GAMMA_DB[spacing], strict=True):
        ours = resampled(roomwalk, path, "sources", on_ring(AZIMUTHS), "--method", method)
        print(f"{spacing} degrees, {method}: {gamma_db(ours, ring):.2f} dB")
        assert gamma_db(ours, ring) == pytest.approx(expected, abs=0.05), method
        assert gamma_db(ours[::step], ring[::step]) < -80, method


def test_eight_components_hold_the_papers_variance(roomwalk, tmp_path):
    ring = horizontal_ring()
    path = write_ring(tmp_path / "ring.sofa", ring, AZIMUTHS)
    ours = resampled(roomwalk, path, "sources", on_ring(AZIMUTHS), "--method", "nearest", "--pca", 8)
    assert 100 * ours.var(0).sum(-1) / ring.var(0).sum(-1) == pytest.approx([90.3, 90.3], abs=0.05)
    assert gamma_db(ours, ring) == pytest.approx(-10.44, abs=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_components_are_interpolated_as_the_responses_would_be(roomwalk, tmp_path, method):
    ring, places = horizontal_ring()[::2], on_ring([3, 101, 358])
    path = write_ring(tmp_path / "ring.sofa", ring, AZIMUTHS[::2])
    by_svd = np.stack([reduced(ring[:, ear], 6) for ear in range(2)], axis=1)
    reference = write_ring(tmp_path / "reduced.sofa", by_svd, AZIMUTHS[::2])
    ours = resampled(roomwalk, path, "sources", places, "--method", method, "--pca", 6)
    assert gamma_db(ours, resampled(roomwalk, reference, "sources", places, "--method", method)) < -100


@pytest.mark.parametrize("shape", [(12, 4, 20000), (90, 1, 16), (530, 1, 600), (4, 1, 50)])
def test_components_of_long_and_of_many_responses(roomwalk, write_sofa, tmp_path, shape):
    rows = noise(*shape) * 0.9 ** np.arange(shape[0])[:, None, None]
    places = on_line(0.1 * np.arange(shape[0]))
    path = write_sofa(tmp_path / "line.sofa", rows, places)
    ours = resampled(roomwalk, path, "listeners", places, "--method", "linear", "--pca", 5)
    assert gamma_db(ours, reduced(rows, 5)) < -80


def test_components_of_equal_rows(roomwalk, write_sofa, tmp_path):
    rows, places = np.ones((8, 1, 3)), on_line(np.arange(8.0))
    path = write_sofa(tmp_path / "line.sofa", rows, places)
    assert (
        gamma_db(resampled(roomwalk, path, "listeners", places, "--method", "sinc", "--pca", 2), rows) < -80
    )


@pytest.mark.parametrize("count", [2, 3, 4, 5, 60])
def test_spline_on_an_uneven_line_is_not_a_knot(roomwalk, write_sofa, tmp_path, count):
    x, rows = np.arange(count) + 0.15 * np.sin(2.0 * np.arange(count)), noise(count, 1, 32)
    between = np.linspace(x[0], x[-1], 150)
    path = write_sofa(tmp_path / "line.sofa", rows, on_line(x))
    ours = resampled(roomwalk, path, "listeners", on_line(between), "--method", "spline")
    assert gamma_db(ours, interpolate.CubicSpline(x, rows)(between)) < -90


@pytest.mark.parametrize("count", [3, 8, 9])
def test_rings_close(roomwalk, tmp_path, count):
    rows, fine = noise(count, 2, 32), np.linspace(0, 360, 5 * count + 1)
    path = write_ring(tmp_path / "ring.sofa", rows, fine[:-1:5])
    periodic = interpolate.CubicSpline(fine[::5], np.concatenate([rows, rows[:1]]), bc_type="periodic")
    for method, expected in [("spline", periodic(fine[:-1])), ("sinc", signal.resample(rows, 5 * count))]:
        ours = resampled(roomwalk, path, "sources", on_ring(fine[:-1]), "--method", method)
        assert gamma_db(ours, expected) < -90, method


@pytest.mark.parametrize(
    ("method", "shape", "limit_db"),
    [("cubic", lambda x: (x - 9) ** 3 / 1e3, -80), ("sinc", lambda x: np.cos(0.6 * np.pi * x), -45)],
)
def test_curves_follow_what_they_can_represent(roomwalk, write_sofa, tmp_path, method, shape, limit_db):
    x, between, taps = np.arange(21.0), np.linspace(0, 20, 77), noise(1, 1, 16)
    path = write_sofa(tmp_path / "line.sofa", shape(x)[:, None, None] * taps, on_line(x))
    ours = resampled(roomwalk, path, "listeners", on_line(between), "--method", method)
    assert gamma_db(ours, shape(between)[:, None, None] * taps) < limit_db


@pytest.mark.parametrize("method", CURVES)
def test_weights_are_continuous_across_a_gap_and_an_axis(roomwalk, tmp_path, method):
    path = write_ring(tmp_path / "arc.sofa", np.eye(7)[:, None].repeat(2, 1), np.arange(0, 181, 30))
    tilt = np.linspace(-0.25, 0.25, 500)
    overhead = np.sin(tilt)[:, None] * on_ring([45]) + np.cos(tilt)[:, None] * [0, 0, 1.4]
    for places in on_ring(np.linspace(0, 360, 3600)), overhead:
        weights = resampled(roomwalk, path, "sources", places, "--method", method)[:, 0]
        assert np.abs(np.diff(weights, axis=0)).max() < 0.035
        assert weights.sum(1) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("method", CURVES)
def test_a_repeat_close_by_does_not_blow_up(roomwalk, write_sofa, tmp_path, method):
    x = np.array([0, 1, 2, 2.002, 3, 4])
    path = write_sofa(tmp_path / "line.sofa", np.eye(6)[:, None], on_line(x))
    weights = resampled(roomwalk, path, "listeners", on_line(np.linspace(-1, 5, 61)), "--method", method)
    assert np.abs(weights).max() < 2.5


def test_a_grid_is_refused(roomwalk, write_sofa, tmp_path):
    grid = [(x, y, 0) for x in range(3) for y in range(3)]
    path = write_sofa(tmp_path / "grid.sofa", noise(9, 1, 16), grid, source=(5, 0, 0))
    with pytest.raises(RuntimeError, match=r"one line or ring.*nearest, linear"):
        resampled(roomwalk, path, "listeners", grid, "--method", "spline")
