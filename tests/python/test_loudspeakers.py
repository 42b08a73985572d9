"""Crosstalk cancellation, simulated through the true responses at the ears, and headphone equalisation."""

import numpy as np
import pytest
import sofar
import soundfile
from scipy.signal import iirpeak, lfilter

from cli_runner import Runner, commas, convolve, error_db, level_db, noise
from ear_measures import boost_db, canceller, separation_db, write_identity
from kemar_ring import AZIMUTHS, KEMAR, RADIUS_METRES, horizontal_ring, on_ring, write_ring

RATE = 44100
RING = horizontal_ring()


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


@pytest.fixture
def identity(tmp_path, write_sofa):
    return write_identity(tmp_path, write_sofa, RATE)


def at(*azimuths):
    return RING[np.array(azimuths) % 360 // 5]


def placed(positions):
    return [word for position in positions for word in ("--loudspeaker", commas(*position))]


def check(filters, paths, least_db):
    bands, boost = separation_db(filters, paths, RATE), boost_db(filters)
    print(f"separation: worst band {bands.min():.1f} dB, mean {bands.mean():.1f} dB; boost {boost:.1f} dB")
    assert bands.min() >= least_db
    assert boost < 15


@pytest.mark.parametrize("yaw", [0, 20])
def test_a_measured_pose(cli, identity, yaw):
    filters = canceller(cli, identity, "--listener", f"0,0,0,{yaw},0,0", rate=RATE)
    check(filters, at(30 - yaw, -30 - yaw), 20)


@pytest.mark.parametrize("yaw", [5, -15, 25])
def test_a_pose_held_out_of_a_ten_degree_set(cli, identity, tmp_path, yaw):
    room = write_ring(tmp_path / "ring.sofa", RING[::2], AZIMUTHS[::2])
    filters = canceller(cli, identity, "--listening-room", room, "--seat", f"0,0,0,{yaw},0,0", rate=RATE)
    check(filters, at(30 - yaw, -30 - yaw), 12)


def from_afar(seat, yaw, loudspeaker):
    """The nearest measured direction, with the delay and level of the true distance."""
    x, y, _ = np.asarray(loudspeaker) - seat
    metres, azimuth = np.hypot(x, y), np.degrees(np.arctan2(y, x)) - yaw
    assert abs(azimuth - 5 * round(azimuth / 5)) < 1e-6
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(2048, 1 / RATE) * metres / 343)
    return np.fft.irfft(np.fft.rfft(at(5 * round(azimuth / 5))[0], 2048) * delay) * RADIUS_METRES / metres


def test_two_listeners_with_a_pose_each(cli, identity):
    seats = [(np.array([0, 0.5, 0]), 10), (np.array([0, -0.5, 0]), -5)]
    loudspeakers = []
    for azimuths in [(30, 50), (-10, 25), (-25, 10), (-50, -30)]:
        first, second = np.tan(np.radians(azimuths))
        loudspeakers.append([1 / (second - first), 0.5 + first / (second - first), 0])
    options = [word for seat, yaw in seats for word in ("--seat", commas(*seat, yaw, 0, 0))]
    filters = canceller(cli, identity, *placed(loudspeakers), *options, rate=RATE)
    assert filters.shape[2] == 4
    paths = [np.concatenate([from_afar(*seat, each) for seat in seats]) for each in loudspeakers]
    check(filters, np.array(paths), 20)


def test_the_modelling_delay_is_taken_out(cli, identity):
    filters = canceller(cli, identity, "--block", 333, rate=RATE)
    left_ear = sum(np.convolve(filters[0, :, index], path[0]) for index, path in enumerate(at(30, -30)))
    assert abs(np.argmax(np.abs(left_ear)) - 4096) < 64


def test_a_turning_head_makes_no_click_and_no_blast(cli, tmp_path):
    (tmp_path / "turn.csv").write_text("time,x,y,z,yaw\n0,0,0,0,0\n1,0,0,0,0\n3,0,0,0,170\n4,0,0,0,170\n")
    tone = 0.1 * np.sin(2 * np.pi * 500 * np.arange(4 * RATE) / RATE)
    headphones = cli.render(KEMAR, tone, "--path", "turn.csv", rate=RATE)
    feeds = cli.render(KEMAR, tone, "--path", "turn.csv", "--output", "speakers", rate=RATE)
    assert 0.1 < np.abs(feeds).max() / np.abs(headphones).max() < 10 ** (15 / 20)
    fourth_difference = np.diff(feeds[RATE // 2 : -RATE // 2], 4, axis=0)
    assert np.abs(fourth_difference).max() < 2e-3 * np.abs(feeds).max()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (placed(on_ring([30, -30, 0])), "two loudspeakers for each"),
        (placed(on_ring([30, 30])), "stand in one place"),
        (placed([[1, 0, 0], [2, 0, 0]]), "cannot be inverted"),
        (["--listening-room", "ear0.sofa"], "ear0.sofa"),
        (["--listening-room", "absent.sofa"], "absent.sofa"),
        (["--seat", "0,1,0", "--seat", "0,-1,0"], "2 seats need 4 loudspeakers"),
    ],
)
def test_refusals(cli, identity, tmp_path, options, message):
    cli.write_input(noise(100, 2), RATE)
    cli.run("render", *identity, "in.wav", "-o", "out.wav", "--output", "speakers", *options, status=1)
    assert message in cli.notes
    assert not (tmp_path / "out.wav").exists()


@pytest.mark.parametrize("channels", [1, 2])
def test_a_headphone_filter_is_applied_to_each_ear(cli, identity, tmp_path, channels):
    taps, signal = noise(300, channels, seed=1), noise(2000, 2)
    soundfile.write(tmp_path / "eq.wav", taps, RATE, subtype="FLOAT")
    heard = cli.render(identity[0], signal, *identity[1:], "--headphones", "eq.wav", rate=RATE)
    expected = np.hstack([convolve(signal[:, ear], [taps[:, ear % channels]]) for ear in (0, 1)])
    assert error_db(heard[: len(expected)], expected) < -100


def test_measured_headphones_are_flattened(cli, identity, tmp_path):
    impulse = np.eye(1, 512)[0]
    sides = [impulse + 1.5 * lfilter(*iirpeak(hertz, 1.5, RATE), impulse) for hertz in (3000, 6000)]
    sofa = sofar.Sofa("SimpleHeadphoneIR")
    sofa.Data_IR, sofa.Data_SamplingRate = np.array([sides]), RATE
    sofar.write_sofa(str(tmp_path / "cans.sofa"), sofa)
    filters = cli.render(identity[0], [[1.0, 1.0]], *identity[1:], "--headphones", "cans.sofa", rate=RATE)
    together = np.fft.rfft(filters.T, RATE) * np.fft.rfft(sides, RATE)
    assert np.ptp(20 * np.log10(np.abs(together[:, 100:15000]))) < 0.5
    assert level_db(filters[:48]) > level_db(filters) - 0.1


def test_a_head_is_refused_as_headphones(cli, identity):
    cli.write_input(noise(100, 2), RATE)
    cli.run("render", *identity, "in.wav", "-o", "out.wav", "--headphones", KEMAR, status=1)
    assert "not headphones" in cli.notes
