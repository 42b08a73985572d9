"""From sweeps, capsules and published tables to a set."""

import netCDF4
import numpy as np
import pytest
import soundfile
from scipy import signal, special

import shoebox
from cli_runner import Runner, error_db, level_db, noise

RATE = 48000
TOWARDS = np.array([1, 0.6, 0.3]) / np.linalg.norm([1, 0.6, 0.3])
BY_NAME = "import", "takes", "-o", "set.sofa", "--pattern", "x{x}"


@pytest.fixture
def cli(roomwalk, tmp_path):
    (tmp_path / "takes").mkdir()
    return Runner(roomwalk, tmp_path)


def take(cli, channels, name="x0"):
    soundfile.write(cli.folder / "takes" / f"{name}.wav", np.transpose(channels), RATE, "FLOAT")


def variable(cli, name="Data.IR"):
    with netCDF4.Dataset(cli.folder / "set.sofa") as file:
        return np.array(file[name][:], float)


def spiral(count):
    index = np.arange(count) + 0.5
    height, turn = 1 - 2 * index / count, index * np.pi * (3 - 5**0.5)
    return np.c_[np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height]


def plane_wave(capsules, omni_share=None):
    """At 12 ms, on a rigid sphere or at capsules in the open."""
    hertz, radius = np.fft.rfftfreq(2048, 1 / RATE), np.linalg.norm(capsules, axis=1).mean()
    kr, n, cosines = (
        2 * np.pi * np.maximum(hertz, 20) / 343 * radius,
        np.c_[:40],
        np.c_[capsules @ TOWARDS / radius],
    )
    if omni_share:
        pressure = (omni_share + (1 - omni_share) * cosines) * np.exp(1j * kr * cosines)
    else:
        slope = special.spherical_jn(n, kr, True) - 1j * special.spherical_yn(n, kr, True)
        pressure = special.eval_legendre(n.T, cosines) @ ((2 * n + 1) * 1j**n * -1j / (kr**2 * slope))
    return np.fft.irfft(pressure * np.exp(-2j * np.pi * hertz * 0.012))


def worst_error(encoded):
    """Against the wave's harmonics, in level and phase, from 1.5 to 3 kHz."""
    gains = np.fft.rfft(encoded[:, :2048])[:, 64:128] * np.exp(2j * np.pi * np.arange(64, 128) * 576 / 2048)
    return np.abs(gains - shoebox.harmonics(int(len(encoded) ** 0.5) - 1, TOWARDS[None])).max()


def write_table(cli, header, rows, name="capsules.csv"):
    np.savetxt(cli.folder / name, rows, "%.6f", ",", header=header, comments="")
    return name


@pytest.mark.parametrize(
    ("count", "radius", "order", "omni_share"), [(32, 0.042, 3, None), (24, 0.03, 2, 0.5), (24, 0.02, 1, 1.0)]
)
def test_an_array_is_encoded_whatever_its_body_and_capsules(cli, count, radius, order, omni_share):
    capsules = radius * spiral(count)
    take(cli, plane_wave(capsules, omni_share))
    body = "open" if omni_share else "rigid"
    cli.run(*BY_NAME, "--array", write_table(cli, "x,y,z", capsules), "--array-body", body, "--order", order)
    assert worst_error(variable(cli)[0]) < 0.06


def test_capsules_may_be_given_by_angles_or_by_a_sofa_files_receivers(cli, write_sofa):
    x, y, z = spiral(32).T
    capsules, angles = 0.042 * spiral(32), np.c_[np.degrees([np.arctan2(y, x), np.arcsin(z)]).T, [42] * 32]
    take(cli, plane_wave(capsules))
    table = write_table(cli, "azimuth,elevation,radius (mm)", angles)
    cli.run(*BY_NAME, "--array", table, "--array-body", "rigid", "--order", 2)
    assert worst_error(variable(cli)[0]) < 0.06
    raw = write_sofa(
        cli.folder / "raw.sofa", [plane_wave(capsules)], [0, 0, 0], ReceiverPosition=capsules[..., None]
    )
    options = "--array", "receivers", "--array-body", "rigid", "--array-order", 2, "--output", "raw"
    assert error_db(cli.render(raw, [1.0], *options).T, variable(cli)[0]) < -80


def test_the_em32_is_known_by_name(cli):
    """Its second sixteen capsules are the first, turned by half a circle."""
    faces = [(69, 0), (90, 32), (111, 0), (90, 328), (32, 0), (55, 45), (90, 69), (125, 45)]
    faces += [(148, 0), (125, 315), (90, 291), (55, 315), (21, 90), (58, 90), (122, 90), (159, 90)]
    colatitude, azimuth = np.radians(faces + [(down, around + 180) for down, around in faces]).T
    ways = np.c_[
        np.sin(colatitude) * np.cos(azimuth), np.sin(colatitude) * np.sin(azimuth), np.cos(colatitude)
    ]
    take(cli, plane_wave(0.042 * ways))
    cli.run(*BY_NAME, "--array", "em32")
    assert variable(cli).shape[1] == 25 and worst_error(variable(cli)[0, :16]) < 0.06


@pytest.mark.parametrize(("name", "count", "order"), [("em32", 32, 4), ("zm1", 19, 3)])
def test_no_channel_has_more_than_20_db_of_a_capsules_noise(cli, name, count, order):
    capsules = noise(count, 2 * RATE)
    take(cli, capsules)
    cli.run(*BY_NAME, "--array", name)
    _, encoded = signal.welch(variable(cli)[0], RATE, nperseg=512)
    # In N3D, each channel of an order has as much as the whole order has in SN3D.
    gains = [
        encoded[n * n : (n + 1) ** 2].sum(0).max() / (capsules.var() / (RATE / 2)) for n in range(order + 1)
    ]
    assert 18 < 10 * np.log10(max(gains)) < 20.5


@pytest.mark.parametrize(
    ("scale", "options", "cause"),
    [
        (0.04, [], "open or rigid"),
        (0.04, ["--array-body", "rigid", "--order", 2], "at most order 1"),
        (40, ["--array-body", "open"], "metres from its centre"),
        (0.04, ["--array-body", "open", "--channels", "fuma"], "both fuma and an array"),
    ],
)
def test_an_impossible_array_is_refused(cli, scale, options, cause):
    take(cli, noise(6, 100))
    table = write_table(cli, "x,y,z", scale * spiral(6))
    assert cause in cli.run(*BY_NAME, "--array", table, *options, status=1).stderr


def own_sweep(cli):
    cli.run("sweep", "-o", "takes/sweep.wav", "--seconds", 5)


def linear_sweep_with_silence(cli):
    seconds = np.arange(3 * RATE) / RATE
    take(cli, np.pad(0.5 * signal.chirp(seconds, 20, 3, 22000, phi=-90), (0, RATE)), "sweep")


@pytest.mark.parametrize(("make_sweep", "distortion"), [(own_sweep, 0.05), (linear_sweep_with_silence, 0)])
def test_a_recorded_sweep_gives_the_response_without_the_distortion(cli, make_sweep, distortion):
    make_sweep(cli)
    sweep = soundfile.read(cli.folder / "takes/sweep.wav")[0]
    room = np.c_[np.zeros((2, 500)), [1, 0.5], noise(2, 9000) * np.geomspace(1, 0.003, 9000)]
    room = signal.sosfilt(signal.butter(4, [100, 12000], "band", fs=RATE, output="sos"), room)
    # The loudspeaker distorts at twice the rate, so that its harmonics do not alias.
    played = sweep + distortion * signal.resample_poly(signal.resample_poly(sweep, 2, 1) ** 2, 1, 2)
    take(cli, signal.fftconvolve(played[None], room, axes=1))
    cli.run(*BY_NAME, "--sweep", "takes/sweep.wav")
    assert "left out" not in cli.notes
    assert error_db(variable(cli)[0, :, :9501], room) < -50


def test_a_wire_gives_a_gain_of_one_at_time_zero(cli):
    cli.run("sweep", "-o", "sweep.wav", "--rate", RATE)
    sweep = soundfile.read(cli.folder / "sweep.wav")[0]
    assert len(sweep) == 10 * RATE and np.abs(sweep).max() <= 0.5
    take(cli, sweep)
    cli.run(*BY_NAME, "--sweep", "sweep.wav")
    hertz, gains = signal.freqz(variable(cli)[0, 0], worN=np.geomspace(200, 20000, 50), fs=RATE)
    assert level_db(gains - 1) - level_db(np.ones_like(hertz)) < -35
    take(cli, sweep[:RATE])
    assert "shorter than the sweep" in cli.run(*BY_NAME, "--sweep", "sweep.wav", status=1).stderr


def by_table(cli, text, *options, status=0):
    (cli.folder / "table.txt").write_text(text)
    return cli.run(
        "import", "takes", "-o", "set.sofa", "--positions", "table.txt", *options, status=status
    ).stderr


def test_a_published_table_labels_its_rows_and_names_its_own_columns(cli):
    for name in "rir-S1-A1", "rir-S2-A1", "rir-S2-A10":
        take(cli, noise(10), name)
    (cli.folder / "sources.csv").write_text("source;x;y;z\nS1;7;0;1\nS2;8;0;1")
    notes = by_table(cli, "mic;C_x;C_y;C_z\nA10;1;2;3\nB7;0;0;0\nA1;4;5;6", "--sources", "sources.csv")
    assert "B7 has no file" in notes
    assert variable(cli, "ListenerPosition").tolist() == [[1, 2, 3], [4, 5, 6], [4, 5, 6]]
    assert variable(cli, "SourcePosition")[:, 0].tolist() == [8, 7, 8]


def test_columns_that_cannot_be_guessed_are_listed_and_can_be_named(cli):
    take(cli, noise(10), "a")
    table = "take,east,north,up\na,1,2,3"
    assert "it has take, east, north, up" in by_table(cli, table, status=1)
    by_table(cli, table, "--columns", "file=take,x=north,y=east,z=up")
    assert variable(cli, "ListenerPosition").tolist() == [[2, 1, 3]]


def test_a_fixed_listener_needs_no_columns_and_rows_may_follow_the_files_numbers(cli):
    for number in 1, 2, 10:
        take(cli, [number / 10], f"ls{number}")
    table = "1,5\t0\t9\t0\n2\t0\t9\t0\n10\t0\t9\t0"
    assert "no header for its 4 columns" in by_table(cli, table, status=1)
    by_table(cli, table, "--columns", "source_x,source_y,-,source_z")
    assert variable(cli, "SourcePosition").tolist() == [[1.5, 0, 0], [2, 0, 0], [10, 0, 0]]
    assert (
        variable(cli).ravel() == pytest.approx([0.1, 0.2, 1]) and not variable(cli, "ListenerPosition").any()
    )


def test_files_that_are_left_out_share_one_note(cli):
    for name in [f"{side}{number}" for side in "xy" for number in range(20)]:
        take(cli, noise(10), name)
    cli.run(*BY_NAME, "--source", "1,1,1")
    assert cli.notes.count("\n") == 1 and "17 others were left out" in cli.notes
