"""What `roomwalk render` writes, against NumPy and SciPy."""

import numpy as np
import pytest
import sofar
import soundfile
from scipy.spatial.transform import Rotation

from cli_runner import Runner, commas, convolve, error_db, level_db, noise

RATE = 48000
EXACT_DB = -110
LINE = [(-1, 0, 0), (0, 0, 0), (1, 0, 0)]
RESPONSES = noise(3, 4, 9000, seed=1) * np.exp(-np.arange(9000) / 3000)
SIGNAL = noise(5000)


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


@pytest.fixture(scope="module")
def line(write_sofa, tmp_path_factory):
    return write_sofa(tmp_path_factory.mktemp("line") / "line.sofa", RESPONSES, LINE)


@pytest.fixture(scope="module")
def plane_waves(write_sofa, tmp_path_factory):
    """First-order sets of one pulse, by where it comes from."""
    folder = tmp_path_factory.mktemp("waves")
    directions = {"front": (1, 0, 0), "above": (0, 0, 1), "oblique": (0.48, 0.6, 0.64)}
    return {
        name: write_sofa(folder / f"{name}.sofa", [pulse(first_order(way))], [(0, 0, 0)], np.multiply(way, 2))
        for name, way in directions.items()
    }


def first_order(direction):
    x, y, z = direction
    return np.array([1, y, z, x], float)


def pulse(gains):
    """A response of 64 taps that only scales."""
    return np.multiply.outer(gains, np.eye(64)[0])


def write_ears(path, responses, azimuths_and_elevations):
    sofa = sofar.Sofa("SimpleFreeFieldHRIR")
    sofa.Data_IR, sofa.Data_SamplingRate = responses, RATE
    sofa.SourcePosition = [(*angles, 2) for angles in azimuths_and_elevations]
    sofar.write_sofa(str(path), sofa)
    return path


def left_over_right_db(ears):
    assert ears.shape[1] == 2
    return level_db(ears[:, 0]) - level_db(ears[:, 1])


@pytest.mark.parametrize("block", [1, 37, 128, 441, 4096])
def test_a_measured_position_is_plain_convolution(cli, line, block):
    output = cli.render(line, SIGNAL, "--listener", "-1,0,0", "--output", "raw", "--block", block)
    assert error_db(output, convolve(SIGNAL, RESPONSES[0])) < EXACT_DB
    assert cli.notes.count("\n") == 1 and "assumed to be Ambisonics" in cli.notes


def test_the_listener_starts_in_the_middle_and_one_sample_is_enough(cli, line):
    assert error_db(cli.render(line, [1.0], "--output", "raw"), RESPONSES[1].T) < EXACT_DB


@pytest.mark.parametrize(
    ("method", "x", "weights"),
    [
        ("linear", 0.3, (0, 0.7, 0.3)),
        ("nearest", 0.3, (0, 1, 0)),
        ("nearest", 0.55, (0, 0, 1)),
        ("linear", -4, (1, 0, 0)),
    ],
)
def test_between_and_beyond_measurements(cli, line, method, x, weights):
    output = cli.render(line, SIGNAL, "--listener", commas(x, 0, 0), "--method", method, "--output", "raw")
    assert error_db(output, convolve(SIGNAL, np.tensordot(weights, RESPONSES, 1))) < EXACT_DB


@pytest.mark.parametrize("angles", [(90, 0, 0), (0, 90, 0), (0, 0, 90), (-50, 25, 130)])
def test_the_sound_field_turns_against_the_head(cli, plane_waves, angles):
    seen = Rotation.from_euler("ZYX", angles, degrees=True).inv().apply((0.48, 0.6, 0.64))
    listener = commas(0, 0, 0, *angles)
    output = cli.render(plane_waves["oblique"], SIGNAL, "--listener", listener, "--output", "ambisonics")
    assert error_db(output, convolve(SIGNAL, pulse(first_order(seen)))) < EXACT_DB


@pytest.mark.parametrize(
    ("wave", "angles", "side"),
    [
        ("front", "90,0,0", -1),
        ("front", "-90,0,0", 1),
        ("above", "0,0,90", 1),
        ("above", "0,0,-90", -1),
        # Lowering the nose puts the source over the head, and the roll then raises the left ear to it.
        ("front", "0,90,90", 1),
        ("front", "0,-90,90", -1),
    ],
)
def test_the_nearer_ear_is_louder(cli, plane_waves, wave, angles, side):
    ears = cli.render(plane_waves[wave], SIGNAL, "--listener", f"0,0,0,{angles}")
    assert side * left_over_right_db(ears) > 5


def test_with_the_nose_lowered_the_front_sounds_as_from_above(cli, plane_waves):
    above = cli.render(plane_waves["above"], SIGNAL)
    assert error_db(cli.render(plane_waves["front"], SIGNAL, "--listener", "0,0,0,0,90,0"), above) < -100
    assert error_db(cli.render(plane_waves["front"], SIGNAL, "--listener", "0,0,0,0,-90,0"), above) > -10


def test_raw_output_is_not_rotated(cli, line):
    output = cli.render(line, SIGNAL, "--listener", "1,0,0,70,20,10", "--output", "raw")
    assert error_db(output, convolve(SIGNAL, RESPONSES[2])) < EXACT_DB


def test_the_given_hrtf_is_used(cli, plane_waves):
    angles = [(azimuth, elevation) for azimuth in range(0, 360, 20) for elevation in range(-75, 76, 30)]
    leftwards = np.array([np.sin(np.radians(a)) * np.cos(np.radians(e)) for a, e in angles])
    deaf_on_the_right = pulse(np.stack([1 + 0.2 * leftwards, 0.05 * (1 - 0.2 * leftwards)], 1))
    hrtf = write_ears(cli.folder / "head.sofa", deaf_on_the_right, angles)
    assert abs(left_over_right_db(cli.render(plane_waves["front"], SIGNAL))) < 1
    assert left_over_right_db(cli.render(plane_waves["front"], SIGNAL, "--hrtf", hrtf)) > 20


@pytest.mark.parametrize("rate", [16000, 44100, 96000])
def test_another_sample_rate_keeps_the_gain_and_the_delay(cli, write_sofa, rate):
    response = np.zeros(4800)
    response[[480, 1000, 3001]] = 0.5, -0.2, 0.1
    room = write_sofa(cli.folder / "echoes.sofa", [[response]], [(0, 0, 0)])
    output = cli.render(room, [1.0], "--output", "raw", rate=rate)[:, 0]
    hertz = np.geomspace(50, 6000, 40)

    def spectrum(taps, rate):
        return np.exp(-2j * np.pi * np.outer(hertz, np.arange(len(taps))) / rate) @ taps

    assert error_db(spectrum(output, rate), spectrum(response, RATE)) < -60


@pytest.mark.parametrize("block", [64, 441])
def test_a_path_is_followed_and_its_end_held(cli, write_sofa, block):
    room = write_sofa(cli.folder / "ramp.sofa", pulse([[0.2], [0.6], [1.0]]), LINE)
    (cli.folder / "walk.csv").write_text("time,x,y,z\n0,-1,0,0\n0.25,-1,0,0\n1.25,1,0,0\n")
    options = "--path", "walk.csv", "--output", "raw", "--method", "linear", "--block", block
    gain = cli.render(room, np.ones(2 * RATE), *options)[: 2 * RATE, 0]
    seconds = np.arange(2 * RATE) / RATE
    slope_per_second, lag_seconds = 0.8, 0.03
    assert np.abs(gain - np.interp(seconds, [0.25, 1.25], [0.2, 1])).max() < slope_per_second * lag_seconds
    assert np.abs(np.diff(gain)).max() < 4 * slope_per_second / RATE
    assert np.abs(gain[seconds < 0.25] - 0.2).max() < 1e-5
    assert np.abs(gain[seconds > 1.75] - 1).max() < 1e-5


def test_a_walk_is_the_same_every_time(cli, line):
    (cli.folder / "walk.csv").write_text("time,x,y,z,yaw\n0,-1,0,0,0\n0.5,1,0,0,120\n")
    first, second = (cli.render(line, noise(RATE // 2), "--path", "walk.csv") for _ in range(2))
    assert np.any(first) and np.array_equal(first, second)


def test_a_path_turns_the_head(cli, plane_waves):
    (cli.folder / "turn.csv").write_text("time,x,y,z,yaw\n0,0,0,0,0\n1,0,0,0,90\n")
    output = cli.render(plane_waves["front"], np.ones(RATE), "--path", "turn.csv", "--output", "ambisonics")
    azimuth = np.degrees(np.arctan2(output[:RATE, 1], output[:RATE, 3]))
    assert np.abs(azimuth + 90 * np.arange(RATE) / RATE).max() < 2


@pytest.fixture
def ring(cli):
    """Two ears, and sources in front, left, behind and right."""
    return write_ears(cli.folder / "ring.sofa", noise(4, 2, 200), [(0, 0), (90, 0), (180, 0), (270, 0)])


def test_each_input_channel_feeds_its_source(cli, ring):
    responses, signal = noise(4, 2, 200), noise(3000, 2, seed=2)
    output = cli.render(ring, signal, "--source", "0,2,0", "--source", "-2,0,0")
    expected = convolve(signal[:, 0], responses[1]) + convolve(signal[:, 1], responses[2])
    assert error_db(output, expected) < EXACT_DB


def test_a_source_starts_ahead_and_follows_its_path(cli, ring):
    responses, signal = noise(4, 2, 200), noise(RATE, seed=2)
    assert error_db(cli.render(ring, signal), convolve(signal, responses[0])) < EXACT_DB
    rows = "time,x,y,z,source1_x,source1_y,source1_z\n0,0,0,0,0,2,0\n0.1,0,0,0,0,2,0\n0.2,0,0,0,-2,0,0\n"
    (cli.folder / "fly.csv").write_text(rows)
    output = cli.render(ring, signal, "--path", "fly.csv")
    assert error_db(output[:4000], convolve(signal, responses[1])[:4000]) < EXACT_DB
    assert error_db(output[-9000:], convolve(signal, responses[2])[-9000:]) < EXACT_DB


def test_a_fixed_source_may_be_named_where_it_stands(cli, line):
    output = cli.render(line, SIGNAL, "--source", "3,0,0", "--output", "raw")
    assert error_db(output, convolve(SIGNAL, RESPONSES[1])) < EXACT_DB


def test_stereo_is_mixed_for_one_source(cli, line):
    stereo = noise(3000, 2)
    output = cli.render(line, stereo, "--output", "raw")
    assert error_db(output, convolve(stereo.mean(1), RESPONSES[1])) < EXACT_DB
    assert "mono" in cli.notes


@pytest.fixture
def three_parts(cli, write_sofa):
    """A set, and the taps of its direct sound, its reflection and its late echo."""
    taps = [480, 480 + 1200, 480 + 14400]
    response = np.zeros(20000)
    response[taps] = 0.5, 0.25, 0.125
    return write_sofa(cli.folder / "parts.sofa", [[response]], [(0, 0, 0)]), taps


@pytest.mark.parametrize(
    ("options", "decibels"),
    [
        (["--direct-gain", "-6"], (-6, 0, 0)),
        (["--early-gain", "3.5"], (0, 3.5, 0)),
        (["--late-gain", "off"], (0, 0, -np.inf)),
        (["--direct-gain", "-inf", "--gain", "-10"], (-np.inf, -10, -10)),
        (["--length", "0.2"], (0, 0, -np.inf)),
    ],
)
def test_gains_and_length_act_on_their_own_part(cli, three_parts, options, decibels):
    room, taps = three_parts
    output = cli.render(room, np.eye(20000, 1), "--output", "raw", *options)[:, 0]
    expected = np.zeros_like(output)
    expected[taps] = np.array([0.5, 0.25, 0.125]) * 10 ** (np.array(decibels) / 20)
    assert error_db(output, expected) < EXACT_DB


def test_normalize_evens_out_sets_but_not_positions(cli, write_sofa, line):
    quiet = write_sofa(cli.folder / "quiet.sofa", RESPONSES / 1000, LINE)
    gains = []
    for row in (0, 2):
        options = "--normalize", "--output", "raw", "--listener", commas(*LINE[row])
        output = cli.render(quiet, SIGNAL, *options)
        assert error_db(output, cli.render(line, SIGNAL, *options)) < -100
        gains.append(level_db(output) - level_db(convolve(SIGNAL, RESPONSES[row])))
    assert gains[0] == pytest.approx(gains[1], abs=1e-3)


def test_normalizing_for_programme_keeps_its_level_at_every_rate_and_in_a_dull_room(cli, write_sofa):
    dull = write_sofa(cli.folder / "dull.sofa", [[np.hanning(12)]], [(0, 0, 0)])
    gains_db = []
    for rate in (44100, 48000, 96000):
        tone = 0.1 * np.sin(2 * np.pi * 300 * np.arange(rate // 4) / rate)
        gains_db.append(level_db(cli.render(dull, tone, "--normalize=programme", rate=rate)) - level_db(tone))
    assert np.ptp(gains_db) < 0.1 and np.max(np.abs(gains_db)) < 1


@pytest.mark.parametrize(
    ("name", "kind", "most_db"),
    [("a.flac", "FLAC", -120), ("b.AIFF", "AIFF", -130), ("c.aif", "AIFF", -130), ("take.1", "WAVEX", -130)],
)
def test_the_output_has_the_format_that_its_name_says(cli, line, name, kind, most_db):
    expected = cli.render(line, SIGNAL, "--output", "raw")
    cli.run("render", line, "in.wav", "-o", name, "--output", "raw")
    assert soundfile.info(cli.folder / name).format == kind
    assert error_db(soundfile.read(cli.folder / name)[0], expected) < most_db


def test_what_flac_cannot_hold_is_refused(cli, line, write_sofa):
    cli.write_input(SIGNAL)
    wide = write_sofa(cli.folder / "wide.sofa", [pulse(np.ones(9))], [(0, 0, 0)])
    for room, gain, cause in [(line, 40, "clip"), (wide, 0, "8 channels")]:
        cli.run("render", room, "in.wav", "-o", "out.flac", "--output", "raw", "--gain", gain, status=1)
        assert cause in cli.notes
    assert sorted(path.name for path in cli.folder.iterdir()) == ["in.wav", "wide.sofa"]


def test_no_file_is_replaced_by_one_of_another_format(cli, line):
    cli.write_input(SIGNAL)
    for name, *call in [
        ("other.sofa", "render", line, "in.wav", "-o"),
        ("song.mp3", "render", line, "in.wav", "-o"),
        ("other.SOFA", "demo", "-o"),
        ("take.wav", "resample", line, "--spacing", 0.5, "-o"),
        ("take.flac", "simulate", "-o"),
        ("other.sofa", "evaluate", line, "--leave-one-out", "--report"),
    ]:
        (cli.folder / name).write_text("precious")
        cli.run(*call, name, status=1)
        assert name in cli.notes and (cli.folder / name).read_text() == "precious"


def test_the_channel_override_converts_to_acn_sn3d(cli, line):
    w, x, y, z = RESPONSES[1]
    from_fuma = cli.render(line, SIGNAL, "--channels", "fuma", "--output", "ambisonics")
    assert error_db(from_fuma, convolve(SIGNAL, [w * np.sqrt(2), y, z, x])) < EXACT_DB
    from_n3d = cli.render(line, SIGNAL, "--channels", "n3d", "--output", "ambisonics")
    assert error_db(from_n3d, convolve(SIGNAL, RESPONSES[1] / np.sqrt([[1], [3], [3], [3]]))) < EXACT_DB


def test_channels_that_cannot_be_decoded_default_to_raw(cli, line):
    assert error_db(cli.render(line, SIGNAL, "--channels", "raw"), convolve(SIGNAL, RESPONSES[1])) < EXACT_DB


def test_peaks_above_full_scale_are_kept_and_noted(cli, plane_waves):
    output = cli.render(plane_waves["front"], [0.5], "--output", "raw", "--gain", "12")
    assert output.max() == pytest.approx(0.5 * 10 ** (12 / 20))
    assert "+6.0 dBFS" in cli.notes
