"""The VST3 bundle in DawDreamer, a JUCE host that sends every parameter with every block."""

import netCDF4
import numpy as np
import pytest
import soundfile
from dawdreamer import RenderEngine
from pythonosc.udp_client import SimpleUDPClient

from cli_runner import convolve, error_db, level_db, noise
from vst3_host import Plugin
from vst3_preset import preset_of

RATE = 48000
DRY = noise(RATE // 2)


@pytest.fixture
def insert(vst3_bundle, tmp_path):
    def insert(signal, parameters, **fields):
        model = Plugin(vst3_bundle, 2)
        state = model.change(parameters, **{"osc_port": 0} | fields).state()
        model.close()
        (tmp_path / "room.vstpreset").write_bytes(preset_of(2, state))
        engine = RenderEngine(RATE, 480)
        plugin = engine.make_plugin_processor("roomwalk", str(vst3_bundle))
        plugin.load_vst3_preset(str(tmp_path / "room.vstpreset"))
        playback = engine.make_playback_processor("dry", np.array([signal, signal], np.float32))
        engine.load_graph([(playback, []), (plugin, ["dry"])])

        def bounce():
            engine.render(len(signal) / RATE)
            return engine.get_audio().T

        return plugin, bounce

    return insert


def test_the_classroom_is_heard_from_its_start_and_wherever_osc_and_automation_go(
    insert, shared_data, osc_port
):
    path = shared_data / "rooms" / "qmul-classroom.sofa"
    with netCDF4.Dataset(path) as file:
        seats, responses = np.array(file["ListenerPosition"][:]), np.array(file["Data.IR"][:], float)
    raw = {"output": {"string": "raw"}, "normalize": {"bool": False}}
    plugin, bounce = insert(DRY, raw, set=path, osc_port=osc_port)

    def heard_seat():
        heard = bounce()[:, :1]
        errors = [error_db(heard[:4000], convolve(DRY[:4000], row[:, :4000])[:4000]) for row in responses]
        assert error_db(heard, convolve(DRY, responses[np.argmin(errors)])[: len(heard)]) < -130
        return seats[np.argmin(errors)]

    assert np.linalg.norm(heard_seat() - seats.mean(axis=0)) < 0.3
    with SimpleUDPClient("127.0.0.1", osc_port) as client:
        client.send_message("/xyz", seats[3].tolist())
    assert any(np.array_equal(heard_seat(), seats[3]) for _ in range(5))
    plugin.set_parameter(0, (seats[:, 0].max() + 100) / 200)
    np.testing.assert_array_equal(heard_seat(), [seats[:, 0].max(), *seats[3, 1:]])


@pytest.mark.parametrize("name", ["arvedi", "qmul-classroom", "aachen-stairway"])
def test_normalize_keeps_speech_within_3_db(insert, shared_data, name):
    speech, _ = soundfile.read(shared_data / "dry" / "speech.wav")
    _, bounce = insert(speech, {}, set=shared_data / "rooms" / f"{name}.sofa")
    assert abs(level_db(bounce()) - level_db([speech, speech])) < 3
