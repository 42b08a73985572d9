"""What measured rooms do to interpolation, each in a small simulation whose truth is known."""

import numpy as np
import pytest
from scipy import signal

from cli_runner import Runner, commas, error_db, level_db
from kemar_ring import AZIMUTHS, horizontal_ring, on_ring, resampled, write_ring

RATE = 48000
TAPS = np.arange(9600)
LOUDSPEAKER = signal.butter(2, [60, 16000], "band", fs=RATE, output="sos")
DIFFUSE = np.sqrt([[1], [1 / 3], [1 / 3], [1 / 3]])


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


def tap_of(origin, listener, speed=343):
    return np.linalg.norm(np.subtract(origin, listener)) / speed * RATE


def wave(origin, listener, latency=0.0, speed=343):
    """A point source at first order."""
    way = np.subtract(origin, listener)
    time = TAPS - tap_of(origin, listener, speed) - latency
    pulse = signal.sosfilt(LOUDSPEAKER, np.sinc(time) * np.exp(-((time / 12) ** 2)))
    return np.outer(np.r_[1, way[[1, 2, 0]] / np.linalg.norm(way)], pulse) / np.linalg.norm(way)


def unrelated_tail(random, start):
    return random.normal(size=(4, len(TAPS))) * DIFFUSE * np.exp(-TAPS / 5000) * (start < TAPS)


def grid(columns, rows, metres=1.0):
    return metres * np.array([(x, y, 0) for x in range(columns) for y in range(rows)], float)


def reverberant_field(listeners):
    """A direct sound, and decaying noise that arrives as plane waves from all around."""
    random, hertz = np.random.default_rng(5), np.fft.rfftfreq(len(TAPS), 1 / RATE)
    ways = random.normal(size=(150, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    decay = np.clip(TAPS / 400 - 4, 0, 1) * np.exp(-TAPS / 1500)
    spectra = np.fft.rfft(random.normal(size=(150, len(TAPS))) * decay * 2e-3)
    gains = np.c_[np.ones(150), ways[:, [1, 2, 0]]].T
    return np.array(
        [
            wave((-3, 1, 0), at)
            + np.fft.irfft(gains @ (spectra * np.exp(2j * np.pi * np.outer(ways @ at, hertz) / 343)))
            for at in listeners
        ]
    )


def band(responses, low, high):
    hertz = np.fft.rfftfreq(responses.shape[-1], 1 / RATE)
    return np.fft.rfft(responses)[..., (low <= hertz) & (hertz < high)]


TARGETS = np.random.default_rng(6).uniform(0.3, 2.7, (12, 3)) * (1, 1, 0)


@pytest.mark.parametrize(("channels", "top_hertz"), [(1, 130), (4, 230)])
def test_the_bass_is_the_true_field_and_hands_over_without_a_dip(cli, write_sofa, channels, top_hertz):
    field = reverberant_field(np.r_[grid(4, 4), TARGETS])[:, :channels]
    room = write_sofa(cli.folder / "room.sofa", field[:16], grid(4, 4), (-3, 1, 0))
    made, truth = resampled(cli.program, room, "listeners", TARGETS)[:, 0], field[16:, 0]
    assert error_db(band(made, 40, top_hertz), band(truth, 40, top_hertz)) < -14
    for low in 100 * 2 ** (np.arange(9) / 3):
        levels = [level_db(band(responses, low, low * 1.26)) for responses in (made, truth)]
        assert levels[0] == pytest.approx(levels[1], abs=1.2), low
    mixed = resampled(cli.program, room, "listeners", TARGETS, "--auto-residual", "mixed")[:, 0]
    assert error_db(band(mixed, 40, top_hertz), band(truth, 40, top_hertz)) > -8
    beside, measured = resampled(cli.program, room, "listeners", [(1.0003, 1, 0), (1, 1, 0)])
    assert error_db(measured, field[5]) < -100
    assert error_db(band(beside, 0, 1000), band(field[5], 0, 1000)) < -40


def test_drifting_clocks_rule_the_field_out(cli, write_sofa):
    field, random = reverberant_field(grid(4, 4))[:, :1], np.random.default_rng(7)
    drifted = [np.roll(response, random.integers(0, 1400)) for response in field]
    found = [
        any("wave field" in finding for finding in cli.info(room)["findings"])
        for room in (
            write_sofa(cli.folder / "steady.sofa", field, grid(4, 4)),
            write_sofa(cli.folder / "drifted.sofa", drifted, grid(4, 4)),
        )
    ]
    assert found == [True, False]


@pytest.mark.parametrize("is_trimmed", [False, True])
@pytest.mark.parametrize("method", ["auto", "perceptual", "specular", "polar"])
def test_nothing_arrives_between_a_fading_direct_sound_and_a_reflection(cli, write_sofa, method, is_trimmed):
    source, image, random = (2, 3, 0), (-1, -7, 0), np.random.default_rng(1)

    def behind_the_door(at):
        latency = 30 - tap_of(source, at) if is_trimmed else 0
        taps = [tap_of(origin, at) + latency for origin in (source, image)]
        response = wave(source, at, latency) * 10 ** (0.4 * (at[0] - 4)) + 0.9 * wave(image, at, latency)
        return response + 4e-4 * unrelated_tail(random, taps[1] + 100), taps

    line = grid(9, 1, 0.5)
    room = write_sofa(cli.folder / "door.sofa", [behind_the_door(at)[0] for at in line], line, source)
    targets = line[1:] - (0.25, 0, 0)
    for at, made in zip(
        targets, resampled(cli.program, room, "listeners", targets, "--method", method), strict=True
    ):
        truth, taps = behind_the_door(at)
        is_elsewhere = np.abs(TAPS[:, None] - taps).min(axis=1) > 72
        assert np.abs(made[0, is_elsewhere]).max() < 0.1 * np.abs(truth[0]).max(), at


def test_crosstalk_and_noise_are_not_taken_for_the_direct_sound(cli, write_sofa):
    line, source, random = grid(6, 1), (-5, 1, 0), np.random.default_rng(2)
    responses = np.array([wave(source, at)[:1] for at in line])
    responses[:, 0, 40] += 0.1 * np.abs(responses).max(axis=(1, 2))
    responses += (
        random.normal(size=responses.shape) * 0.07 * np.abs(responses).max(axis=(1, 2), keepdims=True)
    )
    room = write_sofa(cli.folder / "room.sofa", responses, line, source)
    targets = line[1:] - (0.5, 0, 0)
    peaks = np.abs(resampled(cli.program, room, "listeners", targets, "--method", "perceptual")[:, 0]).argmax(
        axis=1
    )
    assert peaks == pytest.approx([tap_of(source, at) for at in targets], abs=4)


@pytest.mark.parametrize("size", [(2, 1), (2, 2), (3, 2), (3, 3)])
def test_unrelated_tails_hold_no_reflections_and_a_wall_holds_one(cli, write_sofa, size):
    places, source, random = grid(*size), (-2, 0.7, 0), np.random.default_rng(3)
    low_pass = signal.butter(2, 6000, fs=RATE, output="sos")
    tails = [
        signal.sosfilt(low_pass, 0.012 * unrelated_tail(random, tap_of(source, at) + 100)) for at in places
    ]
    for images in [], [(-2, -4, 0)]:
        responses = [sum(wave(origin, at) for origin in [source, *images]) for at in places] + np.array(tails)
        followed = cli.info(write_sofa(cli.folder / "room.sofa", responses, places, source))["reflections"]
        assert followed[0] <= len(images) if len(places) == 2 else followed == [len(images)]


def direct_level(cli, room, listener):
    return level_db(cli.render(room, [1.0], "--output", "raw", "--listener", commas(*listener)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("channels", [1, 4])
def test_on_a_line_that_leads_away_the_levels_give_the_distance(cli, write_sofa, channels, seed):
    line, source = grid(7, 1, 0.4) - (1.2, 0, 0), (-1.95, 0, 0)
    misplaced = line + np.random.default_rng(seed).normal(0, 0.02, (7, 1)) * (1, 0, 0)
    responses = [wave(source, at, 50)[:channels] for at in misplaced]
    room = write_sofa(cli.folder / "line.sofa", responses, line, (0, 0, 0))
    levels = [direct_level(cli, room, (x, 0, 0)) for x in (-1.2, -1.25, -1.5)]
    assert np.diff(levels) == pytest.approx(20 * np.log10([0.75 / 0.7, 0.7 / 0.45]), abs=1)


def test_a_source_that_nothing_places_is_not_reported_at_the_origin(cli, write_sofa):
    trimmed = [wave((9, 0, 0), (8, 0, 0))[:1]] * 4
    room = write_sofa(
        cli.folder / "room.sofa", trimmed, [(2, 0, 0), (0, 2, 0), (-2, 0, 0), (0, -2, 0)], (0, 0, 0)
    )
    assert not any("The source is at" in finding for finding in cli.info(room)["findings"])


@pytest.mark.parametrize("speed", [337.5, 349])
def test_the_speed_of_sound_is_found(cli, write_sofa, speed):
    responses = [wave((-2, 0.7, 0), at, 100, speed)[:1] for at in grid(4, 4)]
    findings = cli.info(write_sofa(cli.folder / "room.sofa", responses, grid(4, 4)))["findings"]
    assert f"The speed of sound is {speed:.1f} m/s." in findings


def test_polar_keeps_the_interaural_delay(roomwalk, tmp_path):
    truth = horizontal_ring()
    ring = write_ring(tmp_path / "ring.sofa", truth[::4], AZIMUTHS[::4])
    made = resampled(roomwalk, ring, "sources", on_ring(AZIMUTHS), "--method", "polar")
    hertz = np.fft.rfftfreq(2048, 1 / 44100)
    ratio = np.fft.rfft(made, 2048) * np.fft.rfft(truth, 2048).conj()
    is_low = (hertz > 250) & (hertz < 1200)
    delays = np.angle(ratio[:, 0] * ratio[:, 1].conj())[:, is_low] / (2 * np.pi * hertz[is_low])
    assert np.abs(delays.mean(axis=1)).max() <= 20e-6


def test_perceptual_can_make_its_direct_sound_minimum_phase(cli, write_sofa):
    # The same magnitudes as `wanted`, with its zeros outside the unit circle.
    wanted, line = np.array([1, 0.7, 0.3, 0.1]), grid(2, 1)
    responses = np.zeros((2, 4, 2000))
    responses[0, [0, 3], 299:303] = responses[1, [0, 1], 399:403] = wanted[::-1]
    room = write_sofa(cli.folder / "room.sofa", responses, line)
    options = ["--method", "perceptual", "--perceptual-direct-phase", "minimum"]
    expected = np.zeros((4, 2000))
    expected[:, 350:354] = np.outer([1, 0.5**0.5, 0, 0.5**0.5], wanted)
    assert error_db(resampled(cli.program, room, "listeners", [(0.5, 0, 0)], *options)[0], expected) < -25
