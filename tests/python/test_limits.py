"""Bad files under a memory cap, a full disk and interrupts: a named cause, and nothing lost."""

import os
import signal
import subprocess
import sys
import time

import h5py
import numpy as np
import pytest
import soundfile

from cli_runner import Runner, noise
from netcdf_sofa import CARTESIAN, write_netcdf

MEMORY_BYTES = 400 << 20
SMALL = ("MRN", noise(3, 2, 4000))
WRITERS = {
    "render": ["render", "set.sofa", "irs/0.wav", "--output", "raw"],
    "resample": ["resample", "set.sofa", "--spacing", "0.1", "--method", "linear"],
    "import": ["import", "irs", "--pattern", "{x}"],
    "simulate": ["simulate", "--length", "0.1"],
    "evaluate": ["evaluate", "set.sofa", "--keep-every", "2", "--method", "linear"],
}


@pytest.fixture
def cli(roomwalk, tmp_path):
    (tmp_path / "irs").mkdir()
    soundfile.write(tmp_path / "irs" / "0.wav", noise(50000), 48000, "FLOAT")
    write_netcdf(
        tmp_path / "set.sofa",
        Data_IR=SMALL,
        ListenerPosition=("MC", np.outer([0, 1, 2], [1, 0, 0]), CARTESIAN),
    )
    (tmp_path / "out").write_bytes(b"an earlier result")
    return Runner(roomwalk, tmp_path)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def refusal(cli, *call, limit=("RLIMIT_AS", MEMORY_BYTES)):
    """Limits work as meant only on Linux; elsewhere the call runs without."""

    def impose():
        import resource

        resource.setrlimit(getattr(resource, limit[0]), (limit[1], limit[1]))

    before = contents(cli.folder)
    result = subprocess.run(
        [cli.program, *call],
        cwd=cli.folder,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        preexec_fn=impose if sys.platform == "linux" else None,
    )
    assert result.returncode == 1 and "panicked" not in result.stderr, result.stderr
    assert contents(cli.folder) == before
    return result.stderr


def spoilt(value):
    data = SMALL[1].copy()
    data[1, 1, 3999] = value
    return "MRN", data


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"Data_IR": ("MRN", (1, 65, 10))}, "65 channels, and the limit is 64"),
        ({"Data_IR": ("MRN", (1, 2, 2**31))}, "taps, and the limit is 8388608"),
        ({"Data_IR": ("MRN", (2**31, 2, 8))}, "measurements, and the limit is 1048576"),
        ({"Data_IR": ("MRNE", (2**20, 2, 8, 2**20))}, "measurements, and the limit is 1048576"),
        ({"Data_IR": ("MRN", (10**5, 64, 10**6))}, "the limit is 32 GiB"),
        ({"Data_IR": ("MRN", (1000, 25, 96000))}, "bytes cannot hold"),
        ({"Data_IR": ("MRN", (10, 2, 1000))}, "never written"),
        ({"Data_IR": ("MRN", (0, 2, 10))}, "no responses"),
        ({"Data_IR": spoilt(np.nan)}, "measurement 2 holds samples that are NaN"),
        ({"Data_IR": spoilt(-np.inf)}, "measurement 2 holds samples that are NaN or infinite"),
        ({"Data_IR": (*SMALL, {"scale_factor": 2.0})}, "scale_factor"),
        ({"Data_Delay": ("IR", [[0, 1e9]])}, "Data.Delay"),
        ({"Data_Delay": ("IR", [[0, np.nan]])}, "Data.Delay"),
        ({"Data_Delay": ("X", (60_000_000,))}, "Data.Delay"),
        ({"Data_SamplingRate": ("X", (60_000_000,))}, "Data.SamplingRate"),
        ({"Data_SamplingRate": ("I", [np.nan])}, "sample rate"),
        ({"SourcePosition": ("XC", (2**30, 3))}, "SourcePosition"),
        ({"SourcePosition": ("MC", [[0, 0, 0], [0, 0, 0], [0, np.nan, 0]])}, "measurement 3 is NaN"),
    ],
)
def test_a_bad_set_is_refused_by_name_and_cause(cli, variables, cause):
    write_netcdf(cli.folder / "bad.sofa", **{"Data_IR": SMALL} | variables)
    message = refusal(cli, "info", "bad.sofa")
    assert "bad.sofa: " in message and cause in message, message


@pytest.mark.parametrize("cause", ["empty", "truncated", "damaged", "WAV file", "no Data.IR", "not a SOFA"])
def test_what_is_no_whole_set_is_refused_by_name_and_cause(cli, cause):
    whole = (cli.folder / "set.sofa").read_bytes()
    with h5py.File(cli.folder / "set.sofa") as file, h5py.File(cli.folder / "other", "w") as other:
        middle = file["Data.IR"].id.get_chunk_info(0).byte_offset + 30000
        other["temperatures"] = [1, 2]
    kinds = {
        "empty": b"",
        "truncated": whole[:-1],
        "damaged": whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :],
        "WAV file": (cli.folder / "irs" / "0.wav").read_bytes(),
        "no Data.IR": (cli.folder / "other").read_bytes(),
        "not a SOFA": b"<html>Not found</html>",
    }
    (cli.folder / "bad.sofa").write_bytes(kinds[cause])
    message = refusal(cli, "info", "bad.sofa")
    assert "bad.sofa: " in message and cause in message, message


@pytest.mark.parametrize(("gain", "culprit"), [("--direct-gain", "loud.sofa"), ("--source-gain", "in.wav")])
def test_a_gain_that_overflows_is_refused(cli, gain, culprit):
    write_netcdf(cli.folder / "loud.sofa", Data_IR=("MRN", np.full((1, 1, 100), 1e9)))
    cli.write_input(np.append(np.zeros(5000), 1e9))
    message = refusal(cli, "render", "loud.sofa", "in.wav", "-o", "out", gain, "100")
    assert f"{culprit}: the samples overflow" in message


if sys.platform == "linux":

    def test_a_set_that_memory_cannot_hold_is_refused(cli):
        write_netcdf(
            cli.folder / "bad.sofa", Data_IR=("MRN", noise(30, 2, 10)), Data_Delay=("IR", [[0, 8e6]])
        )
        assert "bad.sofa: there is not enough memory" in refusal(cli, "info", "bad.sofa")

    def test_an_import_that_memory_cannot_hold_is_refused(cli):
        soundfile.write(cli.folder / "irs" / "long.flac", np.zeros(8_000_000, np.int16), 48000)
        rows = [f"long.flac,{x},0,0" for x in range(30)]
        (cli.folder / "at.csv").write_text("\n".join(["file,x,y,z", *rows]))
        assert "irs: there is not enough memory" in refusal(
            cli, "import", "irs", "--positions", "at.csv", "-o", "out"
        )

    @pytest.mark.parametrize("room_bytes", [0, 3000, 150_000])
    @pytest.mark.parametrize("command", WRITERS)
    def test_a_full_disk_leaves_the_folder_as_it_was(cli, command, room_bytes):
        call = [*WRITERS[command], "-o", "out"]
        if command == "evaluate":
            call[-2], room_bytes = "--report", room_bytes // 100
        message = refusal(cli, *call, limit=("RLIMIT_FSIZE", room_bytes))
        assert "out: " in message and "too large" in message, message

    @pytest.mark.parametrize("command", ["resample", "import", "simulate"])
    def test_an_interrupt_leaves_the_folder_as_it_was(cli, command):
        rows = [f"0.wav,{x},0,0" for x in range(1000)]
        (cli.folder / "at.csv").write_text("\n".join(["file,x,y,z", *rows]))
        call = {
            "resample": ["resample", "set.sofa", "--spacing", "0.001"],
            "import": ["import", "irs", "--positions", "at.csv"],
            "simulate": ["simulate", "--spacing", "0.1"],
        }[command]
        before = contents(cli.folder)

        def is_writing():
            try:
                return any(path.stat().st_size for path in cli.folder.glob(".roomwalk-*"))
            except FileNotFoundError:
                return False

        with subprocess.Popen(
            [cli.program, *call, "-o", "out"], cwd=cli.folder, stderr=subprocess.DEVNULL
        ) as process:
            while process.poll() is None and not is_writing():
                time.sleep(0.001)
            os.kill(process.pid, signal.SIGTERM)
        assert process.returncode == 130
        assert contents(cli.folder) == before
