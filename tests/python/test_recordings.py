"""Responses as people have them: one audio file, in an unnamed format, turned, noisy or omnidirectional."""

import h5py
import numpy as np
import pytest
import soundfile
from scipy import signal

import score
import shoebox
from cli_runner import Runner, commas, convolve, error_db, level_db, noise
from netcdf_sofa import write_netcdf

RATE = 48000
SIZE, SOURCE, SEAT = [9, 7.5, 3.5], np.array([4.5, 0.5, 1.5]), np.array([3.5, 3.4, 1.4])
GRID = np.array([[x, y, 1.4] for x in (2.5, 3.5, 4.5) for y in (2.4, 3.4, 4.4)])
FROM_SN3D = {
    "ambix": np.eye(4),
    "n3d": np.diag([1, *[3**0.5] * 3]),
    "fuma": np.diag([0.5**0.5, 1, 1, 1])[:, [0, 2, 3, 1]],
}


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


def simulated(listeners, order):
    return shoebox.responses(SIZE, 0.6, SOURCE, np.atleast_2d(listeners), order, 0.25)


def wav(cli, response, name="room.wav"):
    soundfile.write(cli.folder / name, np.transpose(response), RATE, "FLOAT")
    return name


def heard(cli, room, *options):
    return cli.render(room, [1.0], "--output", "raw", *options).T


def gaussian(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


@pytest.mark.parametrize("channels", [1, 2, 4, 5, 16])
def test_an_audio_file_plays_exactly(cli, channels):
    response, dry = noise(channels, 3000) * np.geomspace(1, 0.003, 3000), noise(4800, seed=1)
    assert error_db(cli.render(wav(cli, response), dry, "--output", "raw"), convolve(dry, response)) < -110


def test_stereo_and_true_stereo_play_as_they_are_wherever_the_listener_goes(cli):
    response, dry, away = noise(4, 3000), noise(4800, 2, seed=1), ("--listener", "2,1,0,90,0,0")
    left, right = convolve(dry[:, 0], response[:2]), convolve(dry[:, 1], response[2:])
    assert error_db(cli.render(wav(cli, response[:2]), dry[:, 0], *away), left) < -110
    assert (
        error_db(cli.render(wav(cli, response), dry, "--channels", "true-stereo", *away), left + right) < -110
    )


@pytest.mark.parametrize("order", [1, 3])
def test_one_ambisonic_response_can_be_walked(cli, order):
    angles = np.arange(8) * np.pi / 4 + 0.2
    steps = np.c_[np.cos(angles), np.sin(angles), 0 * angles]
    room, truths = wav(cli, simulated(SEAT, order)[0]), simulated(SEAT + steps, order)

    def errors(*options):
        options = "--source-distance", np.linalg.norm(SOURCE - SEAT), *options
        made = [heard(cli, room, "--listener", commas(*step), *options) for step in steps]
        return score.mean_errors(truths, np.array(made), RATE)

    followed = errors()
    print(followed)
    assert followed["onset_us"] < 5 and followed["direction_deg"] < 0.5 and followed["echogram_db"] < -11
    assert errors("--auto-residual", "mixed")["echogram_db"] > -6


def test_a_walk_from_one_response_is_smooth(cli):
    (cli.folder / "path.csv").write_text("time,x,y,z\n0,-1.4,0,0\n2,1.4,0.3,0")
    tone = np.sin(2 * np.pi * 4000 * np.arange(2 * RATE) / RATE)
    walked = cli.render(wav(cli, simulated(SEAT, 1)[0]), tone, "--output", "raw", "--path", "path.csv")
    hertz, power = signal.periodogram(walked[24000:90000, 0], RATE, "blackmanharris")
    assert power[abs(hertz - 4000) > 50].sum() < 1e-6 * power.sum()


def test_moving_peaks_add_no_treble_to_a_dull_recording(cli):
    dull = signal.sosfilt(signal.butter(8, 5000, fs=RATE, output="sos"), simulated(SEAT, 1)[0])
    room = wav(cli, dull)
    assert cli.info(room)["reflections"][0] >= 10
    moved, still = (
        score.third_octaves(heard(cli, room, "--listener", "1,0.3,0", "--auto-residual", residual)[0], RATE)
        for residual in ("modelled", "mixed")
    )
    print((moved - still).round(1), (still - still.max()).round(1))
    # The last two bands are more than 50 dB down.
    assert (moved - still)[:-2].max() < 3


def test_noise_holds_no_peaks_to_follow(cli):
    response = gaussian(4, 12000) * [[0.1], [0.058], [0.058], [0.058]] * np.geomspace(1, 0.03, 12000)
    response[:, :500] = np.outer([2, 0, 0, 2], np.arange(500) == 400)
    assert cli.info(wav(cli, response))["reflections"][0] <= 1


def test_peaks_follow_the_listener_beyond_the_edge_of_a_sparse_set(cli, write_sofa):
    pair, outside = (
        [[3, 3.4, 1.4], [4, 3.4, 1.4]],
        np.array([[3.3, 4.4, 1.4], [5.3, 3.9, 1.4], [1.9, 4, 1.4]]),
    )
    room = write_sofa(cli.folder / "pair.sofa", simulated(pair, 1), pair, SOURCE)

    def echogram_db(residual):
        made = [heard(cli, room, "--listener", commas(*at), "--auto-residual", residual) for at in outside]
        return score.mean_errors(simulated(outside, 1), np.array(made), RATE)["echogram_db"]

    assert echogram_db("modelled") < echogram_db("mixed") - 3


def as_a_real_microphone(response):
    """Its first order is 3 dB too strong and out of phase in the treble, and all channels share rumble."""
    treble = signal.sosfilt(signal.butter(4, 6000, "high", fs=RATE, output="sos"), response[1:])
    rumble = 0.003 * np.sin(2 * np.pi * 47 * np.arange(response.shape[1]) / RATE)
    return np.r_[response[:1], response[1:] + 1.4 * np.roll(treble, 3, axis=1)] + rumble


@pytest.mark.parametrize("kind", FROM_SN3D)
def test_the_format_of_a_real_recording_is_recognised(cli, kind):
    recorded = as_a_real_microphone(simulated(SEAT, 1)[0])
    assert error_db(heard(cli, wav(cli, FROM_SN3D[kind] @ recorded)), recorded) < -100


def test_an_open_format_names_its_possible_readings(cli):
    response = gaussian(4, 12000) * [[0.1], [0.09], [0.09], [0.09]] * np.geomspace(1, 0.03, 12000)
    assert "could also be FuMa or ACN/N3D" in " ".join(cli.info(wav(cli, response))["notes"])


@pytest.mark.parametrize("kind", ["ambix", "n3d"])
def test_declared_spherical_harmonics_are_n3d_unless_they_sound_like_sn3d(cli, kind):
    diffuse = gaussian(4, 12000) * [[0.1], [0.058], [0.058], [0.058]] * np.geomspace(1, 0.03, 12000)
    receivers = "RC", np.zeros((4, 3)), {"Type": "spherical harmonics", "Units": "degree, degree, metre"}
    write_netcdf(
        cli.folder / "set.sofa", Data_IR=("MRN", [FROM_SN3D[kind] @ diffuse]), ReceiverPosition=receivers
    )
    assert error_db(heard(cli, "set.sofa"), diffuse) < -100


@pytest.mark.parametrize(("turn", "mirror"), [(0, False), (90, False), (-40, False), (0, True), (180, True)])
def test_a_turned_or_mirrored_microphone_is_diagnosed_and_corrected(cli, write_sofa, turn, mirror):
    seats = SOURCE + 2 * np.array([[np.cos(angle), np.sin(angle), 0.1] for angle in (0.3, 1.2, 2.5)])
    ways = (SOURCE - seats) / np.linalg.norm(SOURCE - seats, axis=1, keepdims=True)
    azimuths = (np.arctan2(ways[:, 1], ways[:, 0]) - np.radians(turn)) * (-1 if mirror else 1)
    level = np.hypot(ways[:, 0], ways[:, 1])
    recorded = np.c_[level * np.cos(azimuths), level * np.sin(azimuths), ways[:, 2]]
    right, wrong = (shoebox.harmonics(3, to).T[..., None] * np.eye(600)[300] for to in (ways, recorded))
    room = write_sofa(cli.folder / "set.sofa", wrong, seats, SOURCE, GLOBAL_Title="ambiX")
    facts, options = cli.info(room), ["--turn", turn, *["--mirror"] * mirror]
    assert (facts["suggested_turn_degrees"] % 360, facts["suggested_mirror"]) == (turn % 360, mirror)
    assert ("correction" in " ".join(facts["notes"])) == bool(turn or mirror)
    assert error_db(heard(cli, room, "--listener", commas(*seats[1]), *options), right[1]) < -100
    assert cli.info(room, *options)["suggested_turn_degrees"] == 0


def decaying(times, balance=(1, 0.3, 0.58, 0.8)):
    """Two seconds. Each further reverberation time starts 15 dB lower, as in coupled rooms."""
    seconds = np.arange(2 * RATE) / RATE
    power = sum(10 ** (-6 * seconds / time - 1.5 * number) for number, time in enumerate(times))
    response = 0.1 * gaussian(4, 2 * RATE) * np.c_[list(balance)] * np.sqrt(power) * (seconds > 0.012)
    response[:, 400] += [2, 0, 0, 2]
    return response


@pytest.mark.parametrize(
    ("times", "under"), [([0.9], (0.7, 0.9)), ([0.4], (0.3, 0.45)), ([0.3, 1.2], (0.7, 0.9))]
)
def test_noise_is_replaced_by_the_decay_in_every_channel(cli, times, under):
    clean = decaying(times)
    noisy = (
        clean
        + 1e-3 * gaussian(4, 2 * RATE, seed=1)
        + 1e-3 * np.sin(2 * np.pi * 50 * np.arange(2 * RATE) / RATE)
    )
    made, under = (
        heard(cli, wav(cli, noisy), "--denoise", "--channels", "ambix"),
        slice(*(int(s * RATE) for s in under)),
    )
    assert level_db(made[:, -9600:]) < level_db(noisy[:, -9600:]) - 30
    for ours, true in zip(made, clean, strict=True):
        assert level_db(ours[under]) == pytest.approx(level_db(true[under]), abs=2)
    assert error_db(made[:, :3840], noisy[:, :3840]) < -35


def test_a_recording_that_was_padded_with_silence_is_denoised_too(cli):
    noisy = np.pad(decaying([0.5]) + 1e-3 * gaussian(4, 2 * RATE, seed=1), ((0, 0), (0, 3 * RATE)))
    made = heard(cli, wav(cli, noisy), "--denoise", "--channels", "ambix")
    assert error_db(made[:, :3840], noisy[:, :3840]) < -35
    assert level_db(made[:, RATE:]) < level_db(noisy[:, RATE:]) - 30


def test_a_clean_decay_is_left_alone_and_a_floor_is_noted(cli):
    clean = decaying([1.5])
    assert error_db(heard(cli, wav(cli, clean), "--denoise", "--channels", "ambix"), clean) < -100
    assert "noise floor" not in " ".join(cli.info("room.wav")["notes"])
    floor = 0.02 * gaussian(4, 2 * RATE, seed=1)
    percent = 100 * np.sum(floor[0] ** 2) / np.sum((clean + floor)[0] ** 2)
    assert f"About {percent:.0f} % of" in " ".join(cli.info(wav(cli, clean + floor))["notes"])


def test_the_figures_of_a_known_decay_do_not_count_its_noise(cli):
    response = decaying([0.9])[:1] * (np.arange(2 * RATE) > 400) + 5e-4 * gaussian(1, 2 * RATE, seed=1)
    octaves = cli.info(wav(cli, response))["acoustics"]
    assert [octave["hertz"] for octave in octaves] == [63, 125, 250, 500, 1000, 2000, 4000, 8000]
    for octave in octaves[5:]:
        assert [octave[f"{key}_seconds"] for key in ("t20", "t30", "edt")] == pytest.approx(
            [0.9] * 3, rel=0.08
        )
        for key, seconds in ("c50_db", 0.05), ("c80_db", 0.08):
            assert octave[key] == pytest.approx(10 * np.log10(10 ** (6 * seconds / 0.9) - 1), abs=1)
        assert octave["noise_floor_db"] == pytest.approx(-45.2, abs=1)


def test_an_omnidirectional_grid_gets_its_directions_and_a_diffuse_tail(cli, write_sofa):
    truth = simulated(GRID, 1)
    room = write_sofa(cli.folder / "omni.sofa", truth[:, :1], GRID, SOURCE)
    made, truth = heard(cli, room, "--upmix", 3, "--listener", commas(*GRID[4])), truth[4]
    assert error_db(made[0], truth[0]) < -100
    # A plane of microphones cannot tell up from down.
    assert error_db(made[[1, 3], :560], truth[[1, 3], :560]) < -25
    assert error_db(made[[1, 3], 560:1500], truth[[1, 3], 560:1500]) < -10
    tail = signal.sosfilt(signal.butter(2, 300, "high", fs=RATE, output="sos"), made)[:, 4800:]
    for order in 1, 2, 3:
        assert level_db(tail[order**2 : (order + 1) ** 2]) == pytest.approx(level_db(tail[0]), abs=1)
    assert np.abs(np.corrcoef(tail) - np.eye(16)).max() < 0.25


def test_first_order_is_sharpened(cli):
    truth = simulated(SEAT, 3)[0]
    made = heard(cli, wav(cli, truth[:4]), "--upmix", 3)
    assert error_db(made[:4], truth[:4]) < -100 and error_db(made[4:, :1500], truth[4:, :1500]) < -14
    assert level_db(made[9:, 4000:]) == pytest.approx(level_db(made[0, 4000:]), abs=1)


def test_what_was_done_to_a_set_is_exported_with_it(cli):
    room, options = wav(cli, simulated(SEAT, 1)[0]), ("--upmix", 2, "--turn", 30)
    (cli.folder / "at.txt").write_text("0.5 0.2 0")
    cli.run("resample", room, "-o", "out.sofa", "--listeners", "at.txt", *options)
    assert error_db(heard(cli, "out.sofa"), heard(cli, room, "--listener", "0.5,0.2,0", *options)) < -80
    assert "--turn 30 --upmix 2" in cli.info("out.sofa")["attributes"]["History"]


@pytest.mark.parametrize("taps", [1, 40, 3000])
@pytest.mark.parametrize("level", [0, 1e-20, 1e9])
def test_every_option_survives_any_length_and_level(cli, taps, level):
    options = (
        "--denoise",
        "--upmix",
        2,
        "--turn",
        10,
        "--mirror",
        "--source-distance",
        0.1,
        "--listener",
        "1,1,0",
    )
    for channels in 1, 4:
        assert np.isfinite(heard(cli, wav(cli, level * noise(channels, taps)), *options)).all()


@pytest.mark.parametrize(
    ("channels", "options", "cause"),
    [
        (2, ["--upmix", 1], "can be upmixed"),
        (5, ["--turn", 90], "cannot be turned"),
        (2, ["--channels", "true-stereo"], "true-stereo needs 4"),
        (4, ["--array", "em32"], "32 capsules"),
        (4, ["--array", "receivers"], "no receiver positions"),
        (65, [], "limit is 64"),
    ],
)
def test_what_does_not_fit_a_file_is_refused_with_the_cause(cli, channels, options, cause):
    message = cli.run("info", wav(cli, noise(channels, 100)), *options, status=1).stderr
    assert "room.wav" in message and cause in message


def test_a_distance_is_refused_for_several_measurements(cli):
    assert "single measurement" in cli.run("info", "built-in", "--source-distance", 2, status=1).stderr


def test_lzf_is_named_as_the_cause(cli):
    write_netcdf(cli.folder / "set.sofa")
    with h5py.File(cli.folder / "set.sofa", "a") as file:
        file.create_dataset("Data.IR", data=np.ones((1, 1, 500)), compression="lzf")
    message = cli.run("info", "set.sofa", status=1).stderr
    assert "lzf" in message and "damaged" not in message


def test_source_directions_without_a_distance_stay_apart(cli):
    spherical = {"Type": "spherical", "Units": "degree, degree, metre"}
    sources = "MC", [[0, 0, 0], [90, 0, 0], [180, 0, 0]], spherical
    write_netcdf(cli.folder / "set.sofa", Data_IR=("MRN", noise(3, 2, 50)), SourcePosition=sources)
    facts = cli.info("set.sofa")
    assert facts["source_positions"] == 3 and "distance of 0" in " ".join(facts["notes"])
