"""The VST3 bundle in headless Ardour, on measured rooms, with oscsend as the client."""

import base64
import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import netCDF4
import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve

from vst3_preset import with_fields

SAMPLES = 72000
EXACT_DB = -130
# Parameter values, as Ardour counts them.
RAW = '{ Output = 2, Normalize = 0, ["Sum Inputs"] = 0 }'
AMBISONICS = '{ Output = 1, Normalize = 0, ["Sum Inputs"] = 0 }'
LIBRARIES = Path("/usr/lib/ardour7")


class Ardour:
    """An Ardour with settings of its own, which finds no plugin but ours."""

    def __init__(self, folder, bundle):
        for program in ("ardour7-lua", "oscsend"):
            assert shutil.which(program), f"{program} is missing: install ardour and liblo-tools"
        self.folder = folder
        self.environment = {"PATH": os.environ["PATH"], "HOME": str(folder), "PWD": str(folder)}
        # With its own vector routines on an AVX-512 processor, Ardour 7.3 corrupts its heap in an export.
        # It does so without any plugin too.
        self.environment["ARDOUR_FPU_FLAGS"] = "0"
        shutil.copytree(Path(__file__).parent / "ardour", folder / ".config" / "ardour7")
        installed = shutil.copytree(bundle, folder / ".vst3" / bundle.name)
        # Without its editor Ardour reads only the cache of an earlier scan.
        self.call(LIBRARIES / "ardour-vst3-scanner", installed, LD_LIBRARY_PATH=str(LIBRARIES))

    def call(self, *command, **environment):
        result = subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment | environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=180,
        )
        assert result.returncode == 0, result.stdout + result.stderr

    def run(self, *steps):
        """Starts Ardour, takes these steps of ardour/steps.lua and quits."""
        script = self.folder / "script.lua"
        script.write_text("\n".join(['dofile(".config/ardour7/steps.lua")', *steps, "close_session()"]))
        self.call("ardour7-lua", script)

    def create(self, channels, parameters, **fields):
        """Saves a session, then writes into it the fields that a user would choose in the editor."""
        self.run(f"create({channels}, {parameters})", "save()")
        path = self.folder / "session" / "session.ardour"
        session = ElementTree.parse(path)
        (chunk,) = session.iterfind(".//vst3/chunk")
        chunk.text = base64.b64encode(with_fields(base64.b64decode(chunk.text), **fields)).decode()
        session.write(path, encoding="UTF-8", xml_declaration=True)

    def bounced(self, name):
        return soundfile.read(self.folder / name / f"{name}.wav")[0].T


class Room:
    def __init__(self, path):
        self.path = str(path)
        with netCDF4.Dataset(path) as file:
            self.seats = np.array(file["ListenerPosition"][:])

    def heard_at(self, seat):
        with netCDF4.Dataset(self.path) as file:
            response = np.array(file["Data.IR"][seat], float)
        return fftconvolve(timeline_noise()[None], response, axes=1)[:, :SAMPLES]

    def xyz(self, seat):
        return "/xyz ddd " + " ".join(str(metres) for metres in self.seats[seat])


@pytest.fixture
def ardour(tmp_path, vst3_bundle):
    return Ardour(tmp_path, vst3_bundle)


def timeline_noise():
    """What ardour/scripts/timeline_noise.lua plays."""
    hashed = np.arange(1, SAMPLES + 1, dtype=np.int64) * 48271 % 2147483647
    return (hashed * hashed % 2147483647 % 65536 - 32768) / 131072


def bounce(name):
    return f'bounce("{name}", {SAMPLES})'


def oscsend(port, message):
    return f'oscsend({port}, "{message}")'


def error_db(actual, expected):
    return 10 * np.log10(np.sum((actual - expected) ** 2) / np.sum(expected**2) + 1e-30)


def test_oscsend_walks_through_the_classroom(ardour, shared_data, osc_port):
    room = Room(shared_data / "rooms" / "qmul-classroom.sofa")
    ardour.create(2, RAW, set=room.path, osc_port=osc_port)
    ardour.run(
        "open()",
        oscsend(osc_port, room.xyz(3)),
        bounce("front"),
        oscsend(osc_port, room.xyz(120)),
        bounce("back"),
    )
    assert error_db(ardour.bounced("front")[:1], room.heard_at(3)) < EXACT_DB
    assert error_db(ardour.bounced("back")[:1], room.heard_at(120)) < EXACT_DB


def test_a_listener_that_was_never_moved_stays_at_the_start(ardour, shared_data):
    room = Room(shared_data / "rooms" / "qmul-classroom.sofa")
    ardour.create(2, RAW, set=room.path, osc_port=0, pose={"position": None})
    ardour.run("open()", bounce("first"), "save()")
    ardour.run("open()", bounce("reopened"))
    middle = np.flatnonzero(np.linalg.norm(room.seats - room.seats.mean(axis=0), axis=1) < 0.3)
    for name in ("first", "reopened"):
        assert min(error_db(ardour.bounced(name)[:1], room.heard_at(seat)) for seat in middle) < EXACT_DB


def test_a_reopened_session_bounces_its_room_and_pose_the_same_every_time(ardour, shared_data, osc_port):
    room = Room(shared_data / "rooms" / "arvedi.sofa")
    ardour.create(4, AMBISONICS, set=room.path, osc_port=osc_port)
    ardour.run("open()", oscsend(osc_port, room.xyz(6)), oscsend(osc_port, "/ypr fff 90 0 0"), "save()")
    ardour.run("open()", bounce("first"), bounce("second"))
    ardour.run("open()", bounce("reopened"))

    w, y, z, x = room.heard_at(6)
    # After a turn to the left, what was in front is on the right and what was on the left is in front.
    assert error_db(ardour.bounced("first"), np.array([w, -x, z, y])) < EXACT_DB
    np.testing.assert_array_equal(ardour.bounced("second"), ardour.bounced("first"))
    np.testing.assert_array_equal(ardour.bounced("reopened"), ardour.bounced("first"))
