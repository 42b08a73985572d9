"""`auto` in simulated and measured rooms."""

import json

import netCDF4
import numpy as np
import pyroomacoustics as pra
import pytest
from scipy import signal

import score
import shoebox
from cli_runner import Runner, error_db

RATE = 48000
RIVALS = ["nearest", "linear", "polar", "peak-warp", "specular", "perceptual"]
MARGINS = {"level_db": 0.1, "colour_db": 0.1, "echogram_db": 0.2, "direction_deg": 0.5}
# Size, reverberation time, source, the grid's first corner, and its scatter.
ROOMS = {
    "classroom": ((9, 7.5, 3.5), 0.6, (4.5, 0.5, 1.5), (2.5, 1.8, 1.5), 0),
    "small": ((5.2, 4.3, 2.8), 0.4, (0.9, 1.1, 1.2), (2.2, 1.4, 1.6), 0),
    "scattered": ((12, 8, 5), 0.9, (2, 5, 1.8), (6, 2.5, 1.4), 0.3),
}


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


def interpolate(cli, room, targets, method="auto"):
    np.savetxt(cli.folder / "targets.csv", targets, delimiter=",", header="x,y,z", comments="")
    cli.run("resample", room, "-o", "out.sofa", "--listeners", "targets.csv", "--method", method)
    with netCDF4.Dataset(cli.folder / "out.sofa") as file:
        return np.array(file["Data.IR"][:], float)


def grid_and_targets(corner, scatter=0.0):
    random = np.random.default_rng(1)
    grid = np.array([(x, y, 0) for x in range(3) for y in range(3)], float) + corner
    grid[:, :2] += random.uniform(-scatter, scatter, (9, 2))
    return grid, np.c_[random.uniform(scatter, 2 - scatter, (12, 2)), np.zeros(12)] + corner


def assert_within(errors, limits):
    print(errors)
    assert {name: errors[name] for name, limit in limits.items() if errors[name] > limit} == {}


@pytest.mark.parametrize("name", ROOMS)
def test_simulated_rooms(cli, write_sofa, name):
    size, rt60, source, corner, scatter = ROOMS[name]
    grid, targets = grid_and_targets(corner, scatter)
    truth = shoebox.responses(size, rt60, source, np.r_[grid, targets], 3, 0.12)
    room = write_sofa(cli.folder / "room.sofa", truth[:9], grid, source)
    # Both sides of the border between two cells, and a measurement.
    probes = [grid[[1, 4]].mean(0) + (0, side, 0) for side in (-1e-6, 1e-6)] + [grid[4]]
    *estimates, one_side, other_side, played = interpolate(cli, room, np.r_[targets, probes])
    limits = {
        "onset_us": 5,
        "direction_deg": 0.2,
        "direct_colour_db": 0.2,
        "echogram_db": -14,
        "waveform_db": -10,
    }
    assert_within(score.mean_errors(truth[9:], estimates, RATE), limits)
    print(f"border {error_db(one_side, other_side):.0f} dB, measurement {error_db(played, truth[4]):.0f} dB")
    assert error_db(one_side, other_side) < -60
    assert error_db(played, truth[4]) < -80


def measured(shared_data, name):
    with netCDF4.Dataset(shared_data / "rooms" / f"{name}.sofa") as file:
        variables = ["Data.IR", "ListenerPosition", "SourcePosition", "Data.SamplingRate"]
        truth, at, source, rate = (np.array(file[variable][:], float) for variable in variables)
    return truth, at, source[0], int(rate[0])


def octave_error_db(estimates, truths, rate, centre):
    hertz = np.fft.rfftfreq(truths.shape[-1], 1 / rate)
    inside = (centre / 2**0.5 <= hertz) & (hertz < centre * 2**0.5)
    return error_db(np.fft.rfft(estimates)[..., inside], np.fft.rfft(truths)[..., inside])


def test_measured_classroom(cli, write_sofa, shared_data):
    truth, at, source, _ = measured(shared_data, "qmul-classroom")
    kept = (at[:, :2] % 1 == 0).all(axis=1)
    scored = ~kept & (at[:, 1] <= 4)
    estimates = interpolate(
        cli, write_sofa(cli.folder / "room.sofa", truth[kept], at[kept], source), at[scored]
    )
    errors = score.mean_errors(truth[scored], estimates, RATE)
    errors |= {hertz: octave_error_db(estimates, truth[scored], RATE, hertz) for hertz in (62.5, 125)}
    limits = {"onset_us": 65, "level_db": 0.15, "drr_db": 0.9, "colour_db": 0.55, "echogram_db": -12.5}
    assert_within(errors, limits | {62.5: -20, 125: -13})


@pytest.mark.parametrize(("step", "limits"), [(11, {"echogram_db": -10.5}), (16, {125: -21, 250: -16})])
def test_measured_line(cli, write_sofa, shared_data, step, limits):
    truth, at, source, rate = measured(shared_data, "kth-freja")
    rows = np.arange(96 // step * step)
    room, scored = (
        write_sofa(cli.folder / "room.sofa", truth[::step], at[::step], source, rate),
        rows[rows % step > 0],
    )
    estimates = interpolate(cli, room, at[scored])
    errors = {hertz: octave_error_db(estimates, truth[scored], rate, hertz) for hertz in (125, 250)}
    assert_within(errors | score.mean_errors(truth[scored], estimates, rate), limits)


def test_four_seats_keep_their_colour(cli, write_sofa, shared_data):
    truth, at, source, _ = measured(shared_data, "arvedi-s4")
    room = write_sofa(cli.folder / "room.sofa", truth[:4], at[:4], source)
    auto, perceptual = (
        score.mean_errors(truth[4:], interpolate(cli, room, at[4:], method), RATE)
        for method in ("auto", "perceptual")
    )
    assert_within(auto, {"colour_db": perceptual["colour_db"] + MARGINS["colour_db"]})


def assert_no_worse(table):
    print(*(f"\n{method} { {name: row.get(name) for name in MARGINS} }" for method, row in table.items()))
    ours = table.pop("auto")
    scored = [name for name in MARGINS if ours.get(name) is not None]
    assert_within(ours, {name: min(row[name] for row in table.values()) + MARGINS[name] for name in scored})


@pytest.mark.parametrize(
    "call",
    [
        "qmul-classroom.sofa --spacing 1",
        "arvedi.sofa --leave-one-out",
        "arvedi-two-sources.sofa --leave-one-out",
        "aachen-stairway.sofa --keep-every 2",
    ],
)
def test_no_other_method_is_better_on_a_measured_set(cli, shared_data, call):
    name, *options = call.split()
    result = json.loads(cli.run("evaluate", shared_data / "rooms" / name, *options, "--json").stdout)
    assert_no_worse(result["methods"])


def round_a_corner(listeners):
    """An L-shaped room, omnidirectional, in which the corner hides the source from half of the grid."""
    outline = np.array([(0, 0), (9, 0), (9, 4), (4, 4), (4, 9), (0, 9)]).T
    room = pra.Room.from_corners(outline, fs=RATE, max_order=6, materials=pra.Material(0.25))
    room.extrude(3.2, materials=pra.Material(0.25))
    room.add_source((1.3, 6.9, 1.7))
    room.add_microphone_array(listeners.T)
    room.compute_rir()
    loudspeaker = signal.butter(2, [60, 16000], "band", fs=RATE, output="sos")
    return signal.sosfilt(loudspeaker, [[np.pad(rir[0], (0, 9600))[:9600]] for rir in room.rir])


def hard_case(case):
    """The responses at the grid and then the targets, their stated positions, and the stated source."""
    size, rt60, source, corner, _ = ROOMS["classroom"]
    at, random = (
        np.vstack(grid_and_targets((4.2, 1.2, 1.4) if case == "corner" else corner)),
        np.random.default_rng(2),
    )
    if case == "corner":
        return round_a_corner(at), at, (1.3, 6.9, 1.7)
    off = np.r_[random.normal(0, 0.02, (9, 3)), np.zeros((12, 3))] * (case == "misplaced")
    truth = shoebox.responses(size, rt60, source, at + off, 1, 0.15)
    if case == "wrong source and latency":
        return np.pad(truth, ((0, 0), (0, 0), (333, 0))), at, (-2, 6, 0)
    if case == "trimmed":
        starts = [round(score.onset(response[0])) - 64 for response in truth]
        return (
            np.array([one[:, start : start + 6000] for one, start in zip(truth, starts, strict=True)]),
            at,
            (0, 0, 0),
        )
    if case == "turned":
        for response, angle in zip(truth, random.normal(0, np.radians(6), 9), strict=False):
            response[[3, 1]] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]] @ response[
                [3, 1]
            ]
    if case == "noise":
        truth += random.normal(0, 0.01 * np.abs(truth).max(), truth.shape)
    if case == "coupled":
        # The live room's tail takes over within a metre of a doorway at x = 3.5.
        seconds = np.arange(24000) / RATE
        share = 1 / (1 + np.exp(-4 * (at[:, 0, None, None] - 3.5)))
        decay = 0.012 * share * 10 ** (-3 * seconds / 2.0) * np.clip(seconds / 0.03 - 1, 0, 1)
        truth = np.pad(truth, ((0, 0), (0, 0), (0, 16800))) + decay * random.normal(size=(21, 4, 24000))
    return truth, at, source


@pytest.mark.parametrize(
    "case",
    [
        "wrong source and latency",
        "trimmed",
        "misplaced",
        "turned",
        "noise",
        "corner",
        "coupled",
    ],
)
def test_no_other_method_is_better_in_a_hard_case(cli, write_sofa, case):
    truth, at, source = hard_case(case)
    room = write_sofa(cli.folder / "room.sofa", truth[:9], at[:9], source)
    print(cli.info(room)["findings"])
    errors = {
        method: score.mean_errors(truth[9:], interpolate(cli, room, at[9:], method), RATE)
        for method in ["auto", *RIVALS]
    }
    assert_no_worse(errors)
