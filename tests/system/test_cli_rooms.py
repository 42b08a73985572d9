"""The command on measured rooms and on other tools' SOFA files, against netCDF4 and SciPy."""

import netCDF4
import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

from cli_runner import Runner, commas, convolve, error_db, level_db, noise

EXACT_DB = -110


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


def read(path, variable, index=slice(None)):
    with netCDF4.Dataset(path) as file:
        return np.array(file[variable][index], float)


@pytest.mark.parametrize("block", [1, 37, 128, 441, 4096])
@pytest.mark.parametrize(
    ("name", "row"), [("qmul-classroom", 0), ("qmul-classroom", 71), ("arvedi", 2), ("arvedi", 7)]
)
def test_a_measured_position_is_plain_convolution(cli, shared_data, name, row, block):
    room, signal = shared_data / "rooms" / f"{name}.sofa", noise(30000)
    listener = commas(*read(room, "ListenerPosition", row))
    output = cli.render(room, signal, "--listener", listener, "--output", "raw", "--block", block)
    error = error_db(output, convolve(signal, read(room, "Data.IR", row)))
    print(f"{name}, row {row}, block {block}: {error:.1f} dB")
    assert error < EXACT_DB


def test_two_emitters_take_two_channels(cli, shared_data):
    room, signal = shared_data / "rooms" / "arvedi-two-sources.sofa", noise(5000, 2)
    output = cli.render(
        room, signal, "--listener", commas(*read(room, "ListenerPosition", 3)), "--output", "raw"
    )
    responses = read(room, "Data.IR", 3)
    assert error_db(output, sum(convolve(signal[:, k], responses[..., k]) for k in (0, 1))) < EXACT_DB


def test_a_source_is_placed_in_a_polar_set(cli, shared_data):
    room, signal = shared_data / "rooms" / "aachen-stairway.sofa", noise(5000)
    azimuth, _, metres = read(room, "SourcePosition", 16)
    source = commas(metres * np.cos(np.radians(azimuth)), metres * np.sin(np.radians(azimuth)), 0)
    output = cli.render(room, signal, "--source", source)
    assert error_db(output, convolve(signal, read(room, "Data.IR", 16))) < EXACT_DB


@pytest.mark.parametrize(("turn", "side"), [(90, -1), (-90, 1)])
def test_turning_away_from_a_real_source_moves_it_to_the_other_ear(cli, shared_data, turn, side):
    room = shared_data / "rooms" / "arvedi.sofa"
    seat = read(room, "ListenerPosition", 0)
    x, y, _ = read(room, "SourcePosition", 0) - seat
    listener = commas(*seat, np.degrees(np.arctan2(y, x)) + turn, 0, 0)
    left, right = cli.render(
        room, [1.0], "--listener", listener, "--early-gain", "off", "--late-gain", "off"
    ).T
    assert side * (level_db(left) - level_db(right)) > 3


def test_a_recording_at_another_rate_keeps_its_level(cli, shared_data):
    room, dry = shared_data / "rooms" / "qmul-classroom.sofa", shared_data / "dry" / "castanets.wav"
    listener = commas(*read(room, "ListenerPosition", 40))
    cli.run("render", room, dry, "-o", "out.wav", "--listener", listener, "--output", "raw")
    output, rate = soundfile.read(cli.folder / "out.wav")
    assert rate == 44100
    signal = resample_poly(soundfile.read(dry, always_2d=True)[0].mean(1), 160, 147, window=("kaiser", 8))
    expected = convolve(signal, read(room, "Data.IR", 40))
    assert level_db(output) + 10 * np.log10(48000 / rate) == pytest.approx(level_db(expected), abs=0.1)


@pytest.mark.parametrize("folder", ["rooms", "sofa"])
def test_every_file_is_described_and_renders(cli, shared_data, folder, subtests):
    paths = sorted((shared_data / folder).glob("*.sofa"))
    assert paths
    for path in paths:
        with subtests.test(path.name), netCDF4.Dataset(path) as file:
            size = dict(zip(file["Data.IR"].dimensions, file["Data.IR"].shape, strict=True))
            rate = int(file["Data.SamplingRate"][:].flat[0])
            delay = np.ma.filled(file["Data.Delay"][:], 0).max()
            sounds = bool(np.any(file["Data.IR"][:]))  # Two of libmysofa's files hold only zeros.
            info = cli.info(path)
            assert info["measurements"] == size["M"]
            assert info["emitters"] == size.get("E", 1)
            assert (info["channels"], info["sample_rate"]) == (size["R"], rate)
            assert info["taps"] == size["N"] + delay
            assert str(rate) in cli.run("info", path).stdout
            raw = cli.render(path, noise(1000), "--output", "raw", rate=rate)
            assert raw.shape[1] == size["R"] and np.any(raw) == sounds
            assert len(raw) == 1000 + info["taps"] - 1
            default = cli.render(path, noise(1000), rate=44100)
            assert np.isfinite(default).all() and np.any(default) == sounds


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("rooms/qmul-classroom", 1),
        ("rooms/arvedi-two-sources", 2),
        ("rooms/aachen-stairway", 39),
        ("sofa/thk_HRIR_CIRC360_NF050", 360),
    ],
)
def test_distinct_source_positions_are_counted(cli, shared_data, name, count):
    assert cli.info(shared_data / f"{name}.sofa")["source_positions"] == count
