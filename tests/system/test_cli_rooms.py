"""The command on measured rooms and on other tools' SOFA files, against netCDF4 and SciPy."""

import netCDF4
import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

from cli_runner import Runner, commas, convolve, error_db, level_db, noise

EXACT_DB = -130
SOURCE_POSITIONS = {
    "qmul-classroom": 1,
    "arvedi-two-sources": 2,
    "aachen-stairway": 39,
    "thk_HRIR_CIRC360_NF050": 360,
}
WHAT_IT_IS = {
    "bear_AmbiHOA3_magLS": "not a room or a head",
    "iosr_UniS_Room_A_BRIR_16k": "mirrored",
    "libmysofa_hpir_nh5": "headphone responses",
    "pyfar_GeneralFIR": "single measurement",
}


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


def read(path, variable, index=slice(None)):
    with netCDF4.Dataset(path) as file:
        return np.array(file[variable][index], float)


@pytest.mark.parametrize("block", [1, 37, 128, 441, 480, 2048, 4096])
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
            axes = file["Data.IR"].dimensions
            size = dict(zip(axes, file["Data.IR"].shape, strict=True))
            rate = int(file["Data.SamplingRate"][:].flat[0])
            delay = np.ma.filled(file["Data.Delay"][:], 0).max()
            stored = np.array(file["Data.IR"][:], float)
            stored = stored.take(0, axes.index("E")) if "E" in axes else stored
            info = cli.info(path)
            assert info["measurements"] == size["M"]
            assert info["emitters"] == size.get("E", 1)
            assert (info["channels"], info["sample_rate"]) == (size["R"], rate)
            assert info["taps"] == size["N"] + delay
            assert info["source_positions"] == SOURCE_POSITIONS.get(path.stem, info["source_positions"])
            assert WHAT_IT_IS.get(path.stem, "") in " ".join(info["notes"])

            # Only the default render needs the default method, whose analysis takes most of the time.
            plain = "--output", "raw", "--channels", "raw", "--method", "nearest"
            raw = cli.render(path, [1.0], *plain, rate=rate).T
            assert raw.shape == (size["R"], info["taps"])
            if delay:  # Spectral magnitudes leave it aside.
                stored, raw = (np.abs(np.fft.rfft(taps, info["taps"])) for taps in (stored, raw))
            assert np.sum((stored - raw) ** 2, axis=(1, 2)).min() <= 10 ** (EXACT_DB / 10) * np.sum(raw**2)
            default = cli.render(path, noise(1000), rate=44100)
            # Two of libmysofa's files hold only zeros.
            assert np.isfinite(default).all() and np.any(default) == np.any(raw) == np.any(stored)


@pytest.mark.parametrize("name", ["speech", "castanets"])
def test_a_recording_has_the_values_of_libsndfile(cli, shared_data, write_sofa, name):
    path = shared_data / "dry" / f"{name}.wav"
    expected, rate = soundfile.read(path, always_2d=True)
    wire = write_sofa(cli.folder / "wire.sofa", [[[1.0]]], [(0, 0, 0)], rate=rate)
    cli.run("render", wire, path, "-o", "out.wav", "--method", "nearest")
    assert error_db(soundfile.read(cli.folder / "out.wav")[0], expected.mean(1)) < EXACT_DB


def test_the_grid_of_wav_files_imports_by_pattern_and_its_misnamed_file_is_reported(cli, shared_data):
    folder = shared_data / "wav-grid"
    cli.run("import", folder, "-o", "grid.sofa", "--pattern", "W{x:dm}x{y:dm}y.wav")
    assert "W05y10y.wav was left out" in cli.notes
    grid = cli.folder / "grid.sofa"
    listeners, responses = read(grid, "ListenerPosition"), read(grid, "Data.IR")
    assert len(listeners) == 8 and read(grid, "Data.SamplingRate") == 96000
    for (x, y, _), response in zip(listeners, responses, strict=True):
        assert np.array_equal(response[0], soundfile.read(folder / f"W{10 * x:02.0f}x{10 * y:02.0f}y.wav")[0])
    heard = cli.render(grid, [1.0], "--listener", "1,0.5,0", rate=96000)[:, 0]
    assert error_db(heard, soundfile.read(folder / "W10x05y.wav")[0]) < EXACT_DB
