"""`auto` on a head and in motion, against the measurements and the spectrum of a tone."""

import numpy as np
import pytest
from scipy import signal

from cli_runner import Runner, commas, convolve, error_db, level_db, noise
from kemar_ring import AZIMUTHS, gamma_db, horizontal_ring, on_ring, resampled, write_ring

RATE = 48000
SOURCE = np.array([6.0, 1.0, 0.0])
LINE = np.array([(x, 0.0, 0.0) for x in range(4)])


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


@pytest.mark.parametrize(("spacing", "most_db"), [(10, -25), (20, -18), (30, -13)])
def test_kemar_between_its_directions(roomwalk, tmp_path, spacing, most_db):
    truth, kept = horizontal_ring(), slice(None, None, spacing // 5)
    ring = write_ring(tmp_path / "ring.sofa", truth[kept], AZIMUTHS[kept])
    estimate = resampled(roomwalk, ring, "sources", on_ring(AZIMUTHS), "--method", "auto")
    print(f"{spacing} degrees: {gamma_db(estimate, truth):.2f} dB")
    assert gamma_db(estimate, truth) <= most_db
    assert gamma_db(estimate[kept], truth[kept]) < -80


def free_field(listener):
    """First order, with a band-limited pulse and 2 ms of latency."""
    way = SOURCE - listener
    distance = np.linalg.norm(way)
    time = np.arange(4000) - (distance / 343 + 0.002) * RATE
    pulse = np.sinc(0.7 * time) * np.exp(-((time / 8) ** 2)) / distance
    return np.outer(np.r_[1, way[[1, 2, 0]] / distance], pulse)


@pytest.fixture
def open_air(cli, write_sofa):
    """The file gives no source position."""
    return write_sofa(cli.folder / "air.sofa", [free_field(at) for at in LINE], LINE, (0, 0, 0))


def response_at(cli, room, listener, *options):
    return cli.render(room, [1.0], "--output", "raw", "--listener", commas(*listener), *options)


@pytest.mark.parametrize("listener", [(1.37, 0, 0), (-3, 2, 0.5), (5, 0.5, 0)])
def test_the_direct_sound_follows_geometry_inside_and_outside(cli, open_air, listener):
    assert error_db(response_at(cli, open_air, listener), free_field(listener).T) < -25


def test_the_gain_at_the_source_is_bounded(cli, open_air):
    assert level_db(response_at(cli, open_air, SOURCE)[:, 0]) < level_db(free_field(SOURCE - (0.25, 0, 0))[0])


def test_info_says_where_the_source_is(cli, open_air):
    assert any("(6.00, 1.00, " in finding for finding in cli.info(open_air)["findings"])


def test_without_doppler_the_delay_is_held_and_the_level_follows(cli, open_air):
    far, near = (response_at(cli, open_air, (x, 0, 0), "--auto-doppler", "off")[:, 0] for x in (0.2, 2.6))
    assert error_db(far * np.hypot(5.8, 1), near * np.hypot(3.4, 1)) < -30


def test_the_sound_fades_out_beyond_the_set_distance(cli, open_air):
    inside, outside = (
        response_at(cli, open_air, (1, y, 0), "--auto-fade-out-metres", 1) for y in (-0.9, -1.3)
    )
    assert error_db(inside, response_at(cli, open_air, (1, -0.9, 0))) < -100
    assert not np.any(outside)


def test_noise_comes_back_at_a_measurement(cli, write_sofa):
    responses = noise(4, 4, 700)
    room = write_sofa(cli.folder / "noise.sofa", responses, LINE)
    assert error_db(response_at(cli, room, LINE[2]), convolve([1.0], responses[2])) < -100


@pytest.fixture(scope="module")
def half_metre_grid(roomwalk, tmp_path_factory):
    cli = Runner(roomwalk, tmp_path_factory.mktemp("grid"))
    cli.run("simulate", "-o", "room.sofa", "--from", "2,2,1.5", "--to", "6,3.5,1.5", "--spacing", 0.5)
    return cli.folder / "room.sofa"


@pytest.mark.parametrize(
    ("hertz", "block", "rate"),
    [(1000, 128, RATE), (4000, 32, RATE), (4000, 240, RATE), (4000, 441, 44100), (4000, 2048, 96000)],
)
def test_a_tone_stays_clean_on_a_walk(cli, half_metre_grid, hertz, block, rate):
    assert sidebands_db(cli, half_metre_grid, hertz, rate, "--block", block) <= -60


@pytest.mark.parametrize(
    ("method", "far_corner", "most_db"),
    [("perceptual", "6,3.5,1.5", -55), ("specular", "6,3.5,1.5", -42), ("polar", "6,2,1.5", -42)],
)
def test_the_published_methods_glide_too(cli, method, far_corner, most_db):
    cli.run("simulate", "-o", "room.sofa", "--from", "2,2,1.5", "--to", far_corner, "--spacing", 0.5)
    assert sidebands_db(cli, "room.sofa", 4000, RATE, "--method", method, "--block", 512) <= most_db


def sidebands_db(cli, room, hertz, rate, *options):
    (cli.folder / "walk.csv").write_text("time,x,y,z\n0,2.1,2.2,1.5\n2.5,5.5,3.03,1.5\n")
    tone = np.sin(2 * np.pi * hertz * np.arange(int(2.5 * rate)) / rate)
    heard = cli.render(room, tone, "--path", "walk.csv", "--output", "raw", *options, rate=rate)
    walking = heard[int(0.7 * rate) : int(2.5 * rate), 0]
    frequencies, power = signal.periodogram(walking, rate, "blackmanharris")
    stray_db = 10 * np.log10(power[np.abs(frequencies - hertz) > 50].sum() / power.sum())
    print(f"{hertz} Hz: {stray_db:.1f} dB")
    return stray_db
