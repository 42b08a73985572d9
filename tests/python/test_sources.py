"""Many sources, moving sources and turning heads."""

import numpy as np
import pytest

from cli_runner import Runner, convolve, error_db, level_db, noise
from ear_measures import EXAMPLES, interaural_delay_us, probe_path, source_on
from kemar_ring import AZIMUTHS, KEMAR, RADIUS_METRES, horizontal_ring

RATE = 44100
RING = horizontal_ring()
EARS = np.array([[0, 0.09, 0], [0, -0.09, 0]])[:, :, None]


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


@pytest.fixture
def files(tmp_path, write_sofa):
    """The responses of three files of one room, each with its direct sound at tap 100."""
    responses = [noise(3, taps, seed=taps) / 10 for taps in (9000, 7000, 8000)]
    for index, response in enumerate(responses):
        response[:, 100] = 1
        write_sofa(tmp_path / f"{index}.sofa", [response], [0, 0, 0], (3, index, 0))
    return [np.pad(response, [(0, 0), (0, 9000 - response.shape[1])]) for response in responses]


JOINED = ("--add-set", "1.sofa", "--add-set", "2.sofa", "--channels", "raw")


def test_each_file_is_a_source_with_a_gain(cli, files):
    signal = noise(3000, 3)
    gains = ("--source-gain", "0", "--source-gain", "off", "--source-gain", "-20")
    expected = convolve(signal[:, 0], files[0]) + 0.1 * convolve(signal[:, 2], files[2])
    assert error_db(cli.render("0.sofa", signal, *JOINED, *gains), expected) < -100


def test_files_with_other_channels_are_refused(cli, files, tmp_path, write_sofa):
    write_sofa(tmp_path / "five.sofa", noise(1, 5, 100), [0, 0, 0])
    cli.run("info", "0.sofa", "--add-set", "five.sofa", status=1)
    assert "five.sofa" in cli.notes
    assert "differ" in cli.notes


@pytest.mark.parametrize("seconds", [0.02, 0.1])
def test_the_shared_tail_is_the_first_sources(cli, files, seconds):
    signal = noise(3000, 3)
    tail = np.sin(np.pi / 2 * np.clip((np.arange(9000) - 100 - seconds * 48000) / 96, 0, 1)) ** 2
    expected = sum(convolve(signal[:, k], files[k] * (1 - tail) + files[0] * tail) for k in range(3))
    heard = cli.render("0.sofa", signal, *JOINED, "--method", "linear", "--shared-tail", seconds)
    assert error_db(heard, expected) < -80


def test_sharing_leaves_the_first_source_as_it_is(cli, files):
    signal = noise(3000, 3) * [1, 0, 0]
    shared = cli.render("0.sofa", signal, *JOINED, "--shared-tail", 0.02)
    assert error_db(shared, convolve(signal[:, 0], files[0])) < -80


def test_sixteen_sources_round_a_turned_head(cli):
    signal, azimuths = noise(2000, 16), 20 * np.arange(16)
    places = RADIUS_METRES * np.exp(1j * np.radians(azimuths))
    options = [word for place in places for word in ("--source", f"{place.real},{place.imag},0")]
    heard = cli.render(KEMAR, signal, *options, "--listener", "0,0,0,35,0,0", rate=RATE)
    expected = sum(convolve(signal[:, k], RING[(azimuths[k] - 35) // 5]) for k in range(16))
    assert error_db(heard, expected) < -80


def test_a_binaural_set_follows_the_head_through_its_views(cli, tmp_path, write_sofa):
    yaws = np.radians([-30, 0, 30])
    views = np.stack([np.cos(yaws), np.sin(yaws), 0 * yaws], axis=1)
    responses, signal = RING[[6, 0, -6]], noise(2000)
    fields = {"ReceiverPosition": EARS, "ListenerView": views, "ListenerUp": np.tile([0, 0, 1], (3, 1))}
    room = write_sofa(tmp_path / "views.sofa", responses, np.zeros((3, 3)), rate=RATE, **fields)
    heard = cli.render(room, signal, "--listener", "0,0,0,30,0,0", rate=RATE)
    assert error_db(heard, convolve(signal, responses[2])) < -80
    assert "cannot follow" not in cli.notes


def test_a_set_that_cannot_follow_the_head_says_so(cli, tmp_path, write_sofa):
    room = write_sofa(tmp_path / "one.sofa", RING[:1], [0, 0, 0], rate=RATE, ReceiverPosition=EARS)
    cli.render(room, noise(100), "--listener", "0,0,0,30,0,0", rate=RATE)
    assert "cannot follow the head" in cli.notes


@pytest.mark.parametrize(("name", "length"), [("mehrotra-path.csv", 64), ("sreenivas-circle.csv", 16)])
def test_the_example_paths(cli, name, length):
    seconds = np.arange(0.6, length, 0.7)
    responses, splatter_db = probe_path(cli, KEMAR, EXAMPLES / name, seconds, rate=RATE)
    azimuths, metres = source_on(EXAMPLES / name, seconds)

    def errors(measure):
        expected = np.interp(azimuths, AZIMUTHS, [measure(pair.T) for pair in RING], period=360)
        return np.array([measure(response[:2048]) for response in responses]) - expected

    level = np.abs(errors(level_db) - 20 * np.log10(RADIUS_METRES / metres)).max()
    delay = np.abs(errors(lambda ears: interaural_delay_us(ears, RATE))).max()
    print(f"splatter {splatter_db:.0f} dB, level within {level:.2f} dB, delay within {delay:.0f} µs")
    assert splatter_db < -60
    assert level < 1
    assert delay < 20
