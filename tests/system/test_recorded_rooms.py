"""Recordings and tables as they were published, and reverberation times against pyrato."""

import warnings

import netCDF4
import numpy as np
import pyfar
import pyrato
import pytest
import soundfile

import score
from cli_runner import Runner, commas, error_db, level_db

B_FORMAT = [f"main-church/ls{number}" for number in range(1, 11)] + [
    "vislab/ls1",
    "vislab/ls4",
    "vislab/ls11",
]


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


def variables(path, *names):
    with netCDF4.Dataset(path) as file:
        return [np.array(file[name][:], float) for name in names]


def heard(cli, path, *options):
    return cli.render(path, [1.0], "--output", "raw", *options, rate=soundfile.info(path).samplerate).T


def degrees(one, other):
    return np.degrees(np.arccos(min(1, one @ other / np.linalg.norm(one) / np.linalg.norm(other))))


@pytest.mark.parametrize("name", B_FORMAT)
def test_unlabelled_fuma_is_recognised(cli, shared_data, name):
    path = shared_data / f"b-format/{name}.wav"
    w, x, y, z = soundfile.read(path)[0].T
    assert error_db(heard(cli, path), np.array([2**0.5 * w, y, z, x])) < -110


def test_unlabelled_ambix_stays_ambix(cli, shared_data):
    for seat in variables(shared_data / "rooms/arvedi.sofa", "Data.IR")[0]:
        soundfile.write(cli.folder / "seat.wav", seat.T, 48000, "FLOAT")
        assert error_db(heard(cli, cli.folder / "seat.wav"), seat) < -110


def test_the_church_can_be_walked_from_one_file(cli, shared_data):
    """The first loudspeaker stood straight ahead of the microphone."""
    path = shared_data / "b-format/main-church/ls1.wav"
    facts = cli.info(path)
    source = np.array(facts["source_starts"][0])
    assert degrees(source, [1, 0, 0]) < 6 and facts["reflections"][0] >= 10
    for step in np.array([[0, 0, 0], [6, 4, 0], [14, -3, 0]]):
        direction = score.direction(heard(cli, path, "--listener", commas(*step)), 44100)
        assert degrees(direction, source - step) < 10


def test_the_churchs_microphone_is_found_turned_from_its_published_table(cli, shared_data):
    folder = shared_data / "b-format/main-church"
    cli.run(
        "import",
        folder,
        "-o",
        "set.sofa",
        "--positions",
        folder / "LsPos.txt",
        "--columns",
        "source_x,source_y,source_z",
    )
    turn = cli.info("set.sofa")["suggested_turn_degrees"]
    assert turn == pytest.approx(90, abs=6)
    assert cli.info("set.sofa", "--turn", turn)["suggested_turn_degrees"] == 0
    assert cli.info(shared_data / "rooms/arvedi.sofa")["suggested_turn_degrees"] == 0


def test_rumble_is_noted_and_removed(cli, shared_data):
    path = shared_data / "b-format/vislab/ls4.wav"
    noisy = heard(cli, path)
    assert "noise floor" in cli.notes
    made, direct = heard(cli, path, "--denoise"), score.around_onset(noisy, 48000, 1, 2)
    assert level_db(made[:, 48000:]) < level_db(noisy[:, 48000:]) - 25
    assert error_db(made[:, direct], noisy[:, direct]) < -15


def test_arvedis_capsules_point_at_the_source(cli, shared_data):
    """The third seat's microphone was turned against its table."""
    folder = shared_data / "array"
    tables = "--positions", folder / "pos_receivers.csv", "--sources", folder / "pos_sources.csv"
    cli.run("import", folder, "-o", "set.sofa", *tables, "--array", tables[1], "--array-body", "open")
    rows = zip(
        *variables(cli.folder / "set.sofa", "Data.IR", "ListenerPosition", "SourcePosition"), strict=True
    )
    errors = [degrees(score.direction(response, 48000), source - seat) for response, seat, source in rows]
    print(errors)
    assert len(errors) == 3 and max(errors[:2]) < 10


def pyratos_t30(channels, rate, hertz, decay_curve):
    octave = pyfar.dsp.filter.butterworth(
        pyfar.Signal(channels, rate), 6, [hertz / 2**0.5, hertz * 2**0.5], "bandpass"
    )
    power = pyfar.Signal(np.sum(octave.time.reshape(len(channels), -1) ** 2, axis=0), rate)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        curve = decay_curve(power, hertz, is_energy=True)
        return np.ravel(pyrato.parameters.reverberation_time_linear_regression(curve, "T30"))[0]


# Chu's method subtracts the file's end as noise, which is wrong for a decay that was cut before its floor.
REACHES_ITS_FLOOR = pyrato.edc.energy_decay_curve_chu_lundeby
IS_CUT_SHORT = pyrato.edc.energy_decay_curve_lundeby


@pytest.mark.parametrize(
    ("name", "lowest", "decay_curve"),
    [
        ("rooms/arvedi.sofa", 63, IS_CUT_SHORT),
        ("rooms/aachen-stairway.sofa", 63, IS_CUT_SHORT),
        ("rooms/qmul-classroom.sofa", 250, IS_CUT_SHORT),
        ("rooms/kth-freja.sofa", 500, REACHES_ITS_FLOOR),
        ("b-format/main-church/ls1.wav", 63, REACHES_ITS_FLOOR),
        ("wav-grid/W10x05y.wav", 250, REACHES_ITS_FLOOR),
    ],
)
def test_t30_agrees_with_pyrato(cli, shared_data, name, lowest, decay_curve):
    """Below the lowest octave, a recording ends or meets its noise too soon for the two to agree."""
    path = shared_data / name
    if path.suffix == ".sofa":
        responses, (rate, *_) = variables(path, "Data.IR", "Data.SamplingRate")
        responses = responses[np.arange(8) * len(responses) // 8]
    else:
        samples, rate = soundfile.read(path, always_2d=True)
        responses = samples.T[None]
    pressures = responses[:, : 2 if responses.shape[1] == 2 else 1]
    for octave in (octave for octave in cli.info(path)["acoustics"] if octave["hertz"] >= lowest):
        theirs = np.mean(
            [pyratos_t30(channels, rate, octave["hertz"], decay_curve) for channels in pressures]
        )
        print(f"{name} {octave['hertz']} Hz: {100 * (octave['t30_seconds'] / theirs - 1):+.1f} %")
        assert octave["t30_seconds"] == pytest.approx(theirs, rel=0.05)
