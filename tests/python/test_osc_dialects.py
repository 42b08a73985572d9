"""Every OSC dialect, sent by python-osc to the VST3 plugin and judged by where the sound ends up."""

import pytest
from scipy.spatial.transform import Rotation

from direction_probe import FRONT, LEFT, SOURCE_METRES, UP, Probe, seen_from, write_seats, write_sphere

AXES = {"yaw": 0, "pitch": 1, "roll": 2}
# Where the source in front and the echo on the left end up when the head turns by +90 or -90 degrees.
HEAD_TURNED = {"yaw": (-LEFT, FRONT), "pitch": (UP, LEFT), "roll": (FRONT, -UP)}
HEAD_TURNED_BACK = {"yaw": (LEFT, -FRONT), "pitch": (-UP, LEFT), "roll": (FRONT, UP)}
HALF = 0.5**0.5
QUATERNIONS = {"yaw": (HALF, 0, 0, HALF), "pitch": (HALF, 0, HALF, 0), "roll": (HALF, HALF, 0, 0)}
STEPS = [FRONT, LEFT, UP]
# The same steps in ADM's right, front and up.
ADM_STEPS = [(0, 1, 0), (-1, 0, 0), (0, 0, 1)]


def angles(axis):
    return [90.0 * (index == AXES[axis]) for index in range(3)]


@pytest.fixture(scope="module")
def probe(vst3_bundle):
    return Probe(vst3_bundle)


@pytest.fixture(scope="module")
def rooms(write_sofa, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dialects")
    return write_seats(write_sofa, folder), write_sphere(write_sofa, folder)


@pytest.fixture
def seats(probe, rooms, osc_port):
    return lambda **tracker: probe.open(rooms[0], osc_port, tracker=tracker)


@pytest.fixture
def sphere(probe, rooms, osc_port):
    return lambda: probe.open(rooms[1], osc_port, source_count=2)


@pytest.mark.parametrize("axis", AXES)
def test_a_quarter_turn_of_the_head(seats, axis):
    for message in [
        ("/ypr", *angles(axis)),
        ("/xyzypr", 0, 0, 0, *angles(axis)),
        ("/quat", *QUATERNIONS[axis]),
        ("/xyzquat", 0, 0, 0, *QUATERNIONS[axis]),
        (f"/{axis}", 90),
        ("/quaternion", *QUATERNIONS[axis]),
        ("/quaternions", *QUATERNIONS[axis]),
    ]:
        probe = seats()
        probe.send(message)
        probe.assert_hears(*HEAD_TURNED[axis])


@pytest.mark.parametrize("axis", AXES)
def test_a_quarter_turn_of_the_scene(seats, axis):
    for messages in [
        [("/SceneRotator/ypr", *angles(axis))],
        [(f"/SceneRotator/{axis}", 90.0)],
        [("/SceneRotator/quaternions", *QUATERNIONS[axis])],
        [(f"/SceneRotator/q{part}", value) for part, value in zip("wxyz", QUATERNIONS[axis], strict=True)],
    ]:
        probe = seats()
        probe.send(*messages)
        probe.assert_hears(*HEAD_TURNED_BACK[axis])


@pytest.mark.parametrize("axis", AXES)
def test_a_quarter_turn_in_adm_whose_pitch_raises_the_nose(seats, axis):
    probe = seats()
    probe.send(("/adm/lis/ypr", *angles(axis)))
    probe.assert_hears(*(HEAD_TURNED_BACK if axis == "pitch" else HEAD_TURNED)[axis])


def test_angles_combine_in_order_whether_sent_together_or_apart(seats):
    turn = Rotation.from_euler("ZYX", [50, -20, 35], degrees=True)
    for prefix, seen in [("", turn.inv()), ("/SceneRotator", turn)]:
        apart = [(f"{prefix}/roll", 35), (f"{prefix}/yaw", 50), (f"{prefix}/pitch", -20)]
        for messages in [apart, [(f"{prefix}/ypr", 50, -20, 35)]]:
            probe = seats()
            probe.send(*messages)
            probe.assert_hears(*seen.apply([FRONT, LEFT]))


@pytest.mark.parametrize("axis", range(3))
def test_a_step_of_the_listener(seats, axis):
    step = STEPS[axis].tolist()
    for message in [
        ("/xyz", *step),
        ("/xyzypr", *step, 0, 0, 0),
        ("/xyzquat", *step, 1, 0, 0, 0),
        # The source, 3 m away, is the furthest thing in the set.
        ("/adm/lis/xyz", *(part / 3 for part in ADM_STEPS[axis])),
    ]:
        probe = seats()
        probe.send(message)
        probe.assert_hears(*seen_from(STEPS[axis]))


@pytest.mark.parametrize("axis", range(3))
def test_a_source_on_each_axis(sphere, axis):
    azimuth, elevation = [(0, 0), (90, 0), (0, 90)][axis]
    for messages in [
        [("/source/2/xyz", *(SOURCE_METRES * STEPS[axis]).tolist())],
        [("/adm/obj/2/xyz", *ADM_STEPS[axis])],
        [(f"/adm/obj/2/{name}", value) for name, value in zip("xyz", ADM_STEPS[axis], strict=True)],
        [("/adm/obj/2/aed", azimuth, elevation, 1)],
        [("/adm/obj/2/azim", azimuth), ("/adm/obj/2/elev", elevation)],
    ]:
        probe = sphere()
        probe.send(("/source/2/xyz", -2, 0, 0), *messages)
        probe.assert_hears(STEPS[axis], source=1)


def test_two_sources_and_a_turning_head(sphere):
    probe = sphere()
    probe.send(("/source/1/xyz", 0, 2, 0), ("/source/2/xyz", -2, 0, 0), ("/source/2/gain", 0.5))
    for yaw in (0, 40, 90, 180):
        probe.send(("/yaw", yaw))
        seen = Rotation.from_euler("Z", -yaw, degrees=True).apply
        probe.assert_hears(seen(LEFT), source=0)
        probe.assert_hears(seen(-FRONT), source=1, gain=0.5)
    probe.send(("/adm/obj/1/mute", 1), ("/adm/obj/2/gain", 2.0))
    probe.assert_hears(source=0)
    probe.assert_hears(FRONT, source=1, gain=2.0)
    probe.send(("/adm/obj/1/mute", 0))
    probe.assert_hears(-LEFT, source=0)


@pytest.mark.parametrize("axis", AXES)
def test_an_invert_switch_acts_on_angles_and_quaternions(seats, axis):
    for message in [(f"/{axis}", 90), ("/quaternion", *QUATERNIONS[axis])]:
        probe = seats(invert_angles=[name == axis for name in AXES])
        probe.send(message)
        probe.assert_hears(*HEAD_TURNED_BACK[axis])


def test_the_frame_inverts_scales_rotates_and_offsets(seats):
    probe = seats(
        invert_position=[True, False, False], scale=0.01, rotation_degrees=[90, 0, 0], offset_metres=[0, 0, 1]
    )
    # Backwards in centimetres becomes forwards along the sender's x, which is the set's y.
    probe.send(("/xyzypr", -100, 0, 0, -90, 0, 0))
    probe.assert_hears(*seen_from(LEFT + UP))


def test_recentring_allows_for_a_tracker_that_sits_askew(seats):
    probe = seats()
    probe.send(("/ypr", 70, 20, -30), ("/recenter",))
    probe.assert_hears(FRONT, LEFT)
    probe = seats(**probe.field("tracker"))
    probe.send(("/ypr", 160, 20, -30), ("/recenter", 0))
    probe.assert_hears(*HEAD_TURNED["yaw"])
