"""Finds where the VST3 plugin puts a sound, with first-order rooms whose arrivals are single taps."""

import itertools
import json
import time

import numpy as np
import pedalboard
from pythonosc.udp_client import SimpleUDPClient

from vst3_preset import read_state, with_fields

RATE = 48000
FRONT, LEFT, UP = np.eye(3)
SEATS = np.array(list(itertools.product((-1.0, 0.0, 1.0), repeat=3)))
# From the middle seat the source is in front and its echo on the left, so every turn shows.
SOURCE, ECHO = 3 * FRONT, 3 * LEFT
ARRIVAL_TAPS = [10, 40]
SOURCE_METRES = 2.0


def unit(vector):
    return vector / np.linalg.norm(vector)


def encoded(*directions):
    response = np.zeros((4, 64))
    for tap, (x, y, z) in zip(ARRIVAL_TAPS, directions, strict=False):
        response[:, tap] = [0.5, 0.5 * y, 0.5 * z, 0.5 * x]
    return response


def seen_from(seat):
    return [unit(SOURCE - seat), unit(ECHO - seat)]


def write_seats(write_sofa, folder):
    """A cube of listener positions, with one fixed source."""
    return write_sofa(folder / "seats.sofa", [encoded(*seen_from(seat)) for seat in SEATS], SEATS, SOURCE)


def write_sphere(write_sofa, folder):
    """One listener position, with a source position on each half axis."""
    directions = np.vstack([np.eye(3), -np.eye(3)])
    responses = [encoded(direction) for direction in directions]
    return write_sofa(folder / "sphere.sofa", responses, np.zeros((6, 3)), SOURCE_METRES * directions)


class Probe:
    """An instance of the four-channel class, and a client for its port."""

    def __init__(self, bundle):
        self.plugin = pedalboard.load_plugin(str(bundle), plugin_name="Roomwalk 4ch")
        self.plugin.preset_data = with_fields(self.plugin.preset_data, osc_port=0)
        self.plugin.method = "linear"
        self.plugin.normalize = self.plugin.sum_inputs = False
        self.play()
        self.markers = itertools.count(1)

    def open(self, room, port, **fields):
        self.port = port
        self.plugin.preset_data = with_fields(self.plugin.preset_data, set=str(room), osc_port=port, **fields)
        self.play()
        return self

    def field(self, name):
        return json.loads(read_state(self.plugin.preset_data)["fields"][name])

    def send(self, *messages):
        with SimpleUDPClient("127.0.0.1", self.port) as client:
            for address, *numbers in messages:
                client.send_message(address, numbers)
        self.catch_up()

    def catch_up(self):
        """OSC has no reply, so this marks the end of the queue with the gain of an unused source."""
        marker, deadline = next(self.markers) / 1024, time.monotonic() + 20
        with SimpleUDPClient("127.0.0.1", self.port) as client:
            while not any(abs(source["gain"] - marker) < 1e-6 for source in self.field("sources")[15:]):
                assert time.monotonic() < deadline, "the plugin does not answer to OSC"
                client.send_message("/source/16/gain", marker)
                time.sleep(0.005)

    def play(self, source=0):
        bus = np.zeros((4, 256), np.float32)
        bus[source, 0] = 1
        return self.plugin.process(bus, RATE, buffer_size=128, reset=True)

    def assert_hears(self, *directions, source=0, gain=1.0):
        np.testing.assert_allclose(self.play(source)[:, :64], gain * encoded(*directions), atol=1e-4)
