"""The library's examples, run as a reader would run them."""

import socket
import subprocess

import numpy as np
import soundfile
from pythonosc.osc_message_builder import OscMessageBuilder

from cli_runner import Runner, noise


def test_the_render_example_writes_what_the_command_does(roomwalk, example, write_sofa, tmp_path):
    room = write_sofa(tmp_path / "room.sofa", noise(2, 4, 900), [(0, 0, 0), (1, 0, 0)])
    (tmp_path / "walk.csv").write_text("time,x,y,z,yaw\n0,0,0,0,0\n0.5,1,0,0,60\n")
    options = ["--path", "walk.csv", "--normalize=programme"]
    expected = Runner(roomwalk, tmp_path).render(room, noise(24000), *options)

    def run(out):
        call = [example("render"), room, "in.wav", "walk.csv", out]
        return subprocess.run(call, cwd=tmp_path, capture_output=True, text=True)

    assert run("ours.wav").returncode == 0
    assert np.array_equal(soundfile.read(tmp_path / "ours.wav")[0], expected)
    assert "also an input" in run("in.wav").stderr


def test_the_osc_example_follows_a_sender(example, osc_port):
    message = OscMessageBuilder("/xyz")
    for metres in (3.0, 2.0, 1.5):
        message.add_arg(metres)
    with subprocess.Popen([example("osc"), str(osc_port), "2"], stdout=subprocess.PIPE, text=True) as program:
        first = program.stdout.readline()
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(message.build().dgram, ("127.0.0.1", osc_port))
        last = program.stdout.readlines()[-1]
    assert program.returncode == 0
    assert "None" in first and "[3.00, 2.00, 1.50]" in last
    assert first.split("peaks")[1] != last.split("peaks")[1]
