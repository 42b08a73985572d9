"""`roomwalk import`: files written by libsndfile go in, and netCDF4 reads what comes out."""

import netCDF4
import numpy as np
import pytest
import sofar
import soundfile
from scipy.spatial.transform import Rotation

from cli_runner import Runner, convolve, error_db, noise

RATE = 48000
TAKES = noise(3, 4, 300)
TABLE = "--positions", "table.csv"
TETRAHEDRON = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) / np.sqrt(3)


class Importer(Runner):
    def save(self, name, response, rate=RATE, subtype="FLOAT", **options):
        path = self.folder / "irs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, np.transpose(response), rate, subtype, **options)

    def table(self, *lines):
        (self.folder / "table.csv").write_text("\n".join(lines), encoding="utf-8")

    def load(self, *options):
        self.run("import", "irs", "-o", "out.sofa", *options)
        with netCDF4.Dataset(self.folder / "out.sofa") as file:
            return {name: np.array(variable[:]) for name, variable in file.variables.items()}

    def refuse(self, *options, status=1):
        self.run("import", "irs", "-o", "out.sofa", *options, status=status)
        assert {path.name for path in self.folder.iterdir()} <= {"irs", "table.csv"}
        return self.notes


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Importer(roomwalk, tmp_path)


def test_a_table_gives_rows_in_its_order_that_play(cli):
    for name, take in zip(["Su\u0308d.wav", "b.WAV", "sub/c.wav"], TAKES, strict=True):
        cli.save(name, take, format="WAV")
    cli.save("spare.wav", TAKES[0])
    cli.table(
        "Hall", "File name;X;Y;Z (cm);gain", "sub\\c.wav;2,5;0;150;1", "Süd.wav;0;0;150;1", "B;1;-1;150;1"
    )
    file = cli.load(*TABLE, "--channels", "ambix", "--source", "-4,1,2", "--license", "CC0")
    assert "spare.wav was left out" in cli.notes and "gain is not used" in cli.notes
    assert np.array_equal(file["Data.IR"], TAKES[[2, 0, 1]])
    assert file["ListenerPosition"].tolist() == [[2.5, 0, 1.5], [0, 0, 1.5], [1, -1, 1.5]]
    assert file["SourcePosition"].tolist() == [[-4, 1, 2]] * 3
    assert sofar.read_sofa(str(cli.folder / "out.sofa"), verify=True).GLOBAL_License == "CC0"
    signal = noise(500)
    heard = cli.render("out.sofa", signal, "--listener", "1,-1,1.5", "--output", "raw")
    assert error_db(heard, convolve(signal, TAKES[1])) < -110


def test_formats_and_lengths_may_be_mixed(cli):
    names = {"x0.wav": "PCM_24", "x1.flac": "PCM_24", "x2.aiff": "PCM_16"}
    for (name, subtype), take, taps in zip(names.items(), TAKES, [100, 300, 200], strict=True):
        cli.save(name, take[:2, :taps], subtype=subtype)
    responses = cli.load("--pattern", "x{x}")["Data.IR"]
    assert "100 to 300 taps" in cli.notes
    for name, response in zip(names, responses, strict=True):
        stored = soundfile.read(cli.folder / "irs" / name)[0].T
        assert np.array_equal(response, np.pad(stored, [(0, 0), (0, 300 - stored.shape[1])]))
    assert cli.info("out.sofa")["channel_kind"] == "binaural"


def test_a_pattern_reads_signs_fractions_and_units_and_reports_the_rest(cli):
    for name in ["Take7_x-150_y0.5_az90", "take12_x020_y-1p25_az0", "take3_x1_z2_az0", "deep/er"]:
        cli.save(f"{name}.wav", TAKES[0, 0])
    (cli.folder / "irs" / "._Take7_x1_y1_az0.wav").write_bytes(b"metadata of macOS")
    file = cli.load("--pattern", "take*_x{x:cm}_y{y}_az{azimuth}")
    assert np.allclose(file["ListenerPosition"], [(-1.5, 0.5, 0), (0.2, -1.25, 0)])
    assert np.allclose(file["SourcePosition"], [(-1.5, 1.5, 0), (1.2, -1.25, 0)])
    assert "take3_x1_z2_az0.wav was left out" in cli.notes and "deep was not searched" in cli.notes


def test_a_turned_microphone_is_heard_in_the_rooms_frame(cli):
    angles, direction = (40, -25, 70), np.array([2, -1, 2]) / 3
    x, y, z = Rotation.from_euler("ZYX", angles, degrees=True).inv().apply(direction)
    cli.save("a.wav", np.outer([1, y, z, x], np.eye(64)[20]))
    cli.table("file,x,y,z,yaw,pitch,roll,source_x,source_y,source_z", "a.wav,1,1,1,40,-25,70,3,0,3")
    assert cli.load(*TABLE, "--channels", "ambix")["SourcePosition"].tolist() == [[3, 0, 3]]
    heard = cli.render("out.sofa", [1.0], "--output", "raw")[20]
    assert heard == pytest.approx([1, *direction[[1, 2, 0]]], abs=1e-6)


@pytest.mark.parametrize("channels", ["auto", "given"])
@pytest.mark.parametrize(("kind", "gains"), [("n3d", [1, *[3**0.5] * 3]), ("fuma", [0.5**0.5, 1, 1, 1])])
def test_other_normalisations_become_sn3d(cli, kind, gains, channels):
    wave = np.outer([1, 0.6, 0, 0.8], np.eye(64)[20])
    cli.save("0.wav", (wave[[0, 3, 1, 2]] if kind == "fuma" else wave) * np.c_[gains])
    file = cli.load(
        "--pattern", "{x}", "--source", "4,3,0", "--channels", {"given": kind}.get(channels, "auto")
    )
    assert np.allclose(file["Data.IR"][0], wave, atol=1e-6)


@pytest.mark.parametrize("way", ["pattern", "folders", "column", "names"])
@pytest.mark.parametrize(
    ("labels", "channels", "order", "gains"),
    [
        (["W", "X", "Y", "Z"], "ambix", [0, 2, 3, 1], 1),
        (["Z", "Y", "X", "W"], "auto", [3, 1, 0, 2], np.c_[[2**0.5, 1, 1, 1]]),
        (["right", "left"], "auto", [1, 0], 1),
        (["3", "1", "2"], "raw", [1, 2, 0], 1),
    ],
)
def test_one_file_per_channel(cli, way, labels, channels, order, gains):
    rows = []
    for index, label in enumerate(labels):
        for x, take in enumerate(TAKES):
            name = {"folders": f"{label}/{label}-{x}.wav", "column": f"{x}-{7 * index}.wav"}
            name = name.get(way, f"p{x}_{label}.wav")
            cli.save(name, take[index])
            rows.append(f"{name},{x},0,0" + (f",{label}" if way == "column" else ""))
    cli.table("file,x,y,z" + (",channel" if way == "column" else ""), *rows)
    patterns = {"pattern": "p{x}_{channel}", "folders": "{channel}/{channel}-{x}.wav"}
    file = cli.load(*(["--pattern", patterns[way]] if way in patterns else TABLE), "--channels", channels)
    assert np.allclose(file["Data.IR"], TAKES[:, order] * gains, atol=1e-7)
    assert file["ListenerPosition"][:, 0].tolist() == [0, 1, 2]


def test_mono_files_at_one_position_are_channels_or_takes_as_the_user_says(cli):
    cli.save("near.wav", TAKES[0, 0])
    cli.save("far.wav", TAKES[0, 1])
    cli.table("file,x,y,z", "near.wav,0,0,0", "far.wav,0,0,0")
    assert "share a position" in cli.refuse(*TABLE)
    assert np.array_equal(cli.load(*TABLE, "--channels", "binaural")["Data.IR"], TAKES[:1, :2])
    cli.table("file,x,y,z,channel", "near.wav,0,0,0,1", "far.wav,0,0,0,1")
    assert np.array_equal(cli.load(*TABLE)["Data.IR"][:, 0], TAKES[0, :2])


def test_mixed_rates_are_refused_or_resampled_with_their_gain_kept(cli):
    cli.save("0.wav", np.eye(480)[240])
    cli.save("1.wav", np.eye(960)[480], rate=96000)
    assert all(word in cli.refuse("--pattern", "{x}") for word in ["1.wav", "96000", "48000", "--rate"])
    spectra = np.fft.rfft(cli.load("--pattern", "{x}", "--rate", RATE)["Data.IR"][:, 0])[:, :190]
    assert error_db(spectra[1], spectra[0]) < -80 and "resampled" in cli.notes


def capsule_spectra(directions, hertz, omni_share, radius):
    """Plane waves at four first-order capsules in the open: (wave, capsule, frequency)."""
    cosines = (directions @ TETRAHEDRON.T)[..., None]
    return (omni_share + (1 - omni_share) * cosines) * np.exp(2j * np.pi * hertz * radius * cosines / 343)


def sphere(count):
    z, turn = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - 5**0.5) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z])


@pytest.mark.parametrize(("omni_share", "radius"), [(0.5, 0.0147), (0.67, 0.024), (0.25, 0)])
def test_a_format_gives_sn3d_plane_waves_and_a_flat_diffuse_field(cli, omni_share, radius):
    directions, hertz = sphere(100), np.fft.rfftfreq(512, 1 / RATE)
    delay = np.exp(-2j * np.pi * hertz * 256 / RATE)
    for index, spectra in enumerate(capsule_spectra(directions, hertz, omni_share, radius)):
        cli.save(f"{index}.wav", np.fft.irfft(spectra * delay))
    options = ["--capsule-pattern", omni_share, "--capsule-radius", radius] if omni_share != 0.5 else []
    found = np.fft.rfft(cli.load("--pattern", "{x}", "--channels", "a-format", *options)["Data.IR"]) / delay
    ideal = np.column_stack([np.ones(100), directions[:, [1, 2, 0]]])[..., None]
    # The second order leaks into X, Y and Z by up to kr / √3, which no filter can undo.
    leak = 2 * np.pi * hertz * radius / 343 / 3**0.5
    assert (np.abs(found - ideal) - leak)[..., hertz < 500].max() < 0.005
    diffuse_db = 10 * np.log10(np.mean(np.abs(found) ** 2, 0) / np.mean(ideal**2, 0))[:, hertz < 18000]
    phase_degrees = np.angle(np.mean(found * ideal, 0), deg=True)[:, hertz < 10000]
    print(f"{np.abs(diffuse_db).max():.2f} dB, {np.abs(phase_degrees).max():.2f} degrees")
    assert np.abs(diffuse_db).max() < 0.2 and np.abs(phase_degrees).max() < 1


def test_capsules_are_not_taken_for_ambisonics(cli):
    waves = noise(100, 9600) * np.exp(-np.arange(9600) / 3000)
    cli.save("0.wav", (0.5 + 0.5 * TETRAHEDRON @ sphere(100).T) @ waves)
    assert "a-format" in cli.refuse("--pattern", "{x}")
    cli.save("0.wav", np.vstack([np.ones(100), sphere(100).T]) @ waves)
    cli.load("--pattern", "{x}")


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        ({}, ["--pattern", "{x}"], ["irs", "no WAV"]),
        ({"a1": 1}, ["--pattern", "b{x}"], ["no name matches", "a1.wav"]),
        ({"a-1": 1}, ["--pattern", "*{x}"], ["a-1.wav", "more than one way"]),
        ({"w_1": 1, "x_1": 1}, ["--pattern", "*_{x}"], ["w_1.wav", "x_1.wav", "{channel}"]),
        ({"1": 4, "2": 2}, ["--pattern", "{x}"], ["4 in 1.wav", "2 in 2.wav"]),
        ({"1w": 1, "1x": 1, "1z": 1}, ["--pattern", "{x}{channel}"], ["1z.wav", "no whole set"]),
        ({"1_1": 1, "1_3": 1}, ["--pattern", "{x}_{channel}"], ["1_3.wav", "gap"]),
        ({"1l": 1, "1r": 1}, ["--pattern", "{x}{channel}", "--channels", "fuma"], ["not those of fuma"]),
        ({"1": 2}, ["--pattern", "{x}", "--channels", "a-format"], ["2 channels", "needs 4"]),
        ({"1": 5}, ["--pattern", "{x}", "--channels", "ambix"], ["5 channels"]),
        ({"1": 65}, ["--pattern", "{x}"], ["65 channels", "64"]),
        ({"1_2": 1}, ["--pattern", "{x}_{source_x}", "--source", "1,1,1"], ["of their own"]),
        ({"1": 1}, TABLE, ["table.csv", "line 3", "2.wav"]),
    ],
)
def test_what_is_wrong_or_unclear_is_refused_by_name(cli, files, options, words):
    (cli.folder / "irs").mkdir()
    for name, channels in files.items():
        cli.save(f"{name}.wav", noise(channels, 50))
    cli.table("file,x,y,z", "1.wav,0,0,0", "2.wav,1,0,0")
    message = cli.refuse(*options)
    assert all(word in message for word in words), message


@pytest.mark.parametrize("options", [[], ["--pattern", "{w}"], ["--pattern", "{x}", *TABLE]])
def test_a_wrong_call_names_the_option(cli, options):
    assert "--pattern" in cli.refuse(*options, status=2)


def test_an_input_is_not_overwritten(cli):
    cli.save("1.wav", TAKES[0])
    cli.run("import", "irs", "-o", "irs/1.wav", "--pattern", "{x}", status=1)
    assert np.array_equal(soundfile.read(cli.folder / "irs" / "1.wav")[0].T, TAKES[0])
