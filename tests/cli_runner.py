"""Runs the command in a folder, and the references that its tests share."""

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import ArrayLike, NDArray
from scipy.signal import fftconvolve

Samples = NDArray[np.float64]


class Runner:
    """Signals are (sample, channel) or flat; responses are (channel, tap)."""

    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder = program, Path(folder)
        self.notes = ""

    def run(self, *arguments: object, status: int = 0) -> subprocess.CompletedProcess[str]:
        call = [str(self.program), *map(str, arguments)]
        result = subprocess.run(call, cwd=self.folder, capture_output=True, encoding="utf-8", timeout=300)
        assert result.returncode == status, result.stderr
        assert "panicked" not in result.stderr
        self.notes = result.stderr
        return result

    def info(self, room: Path | str, *options: object) -> Any:
        return json.loads(self.run("info", room, "--json", *options).stdout)

    def write_input(self, signal: ArrayLike, rate: int = 48000) -> None:
        soundfile.write(self.folder / "in.wav", signal, rate, subtype="FLOAT")

    def render(self, room: Path | str, signal: ArrayLike, *options: object, rate: int = 48000) -> Samples:
        self.write_input(signal, rate)
        self.run("render", room, "in.wav", "-o", "out.wav", *options)
        header = soundfile.info(self.folder / "out.wav")
        assert (header.samplerate, header.subtype) == (rate, "FLOAT")
        return np.asarray(soundfile.read(self.folder / "out.wav", always_2d=True)[0])


def noise(*shape: int, seed: int = 0) -> Samples:
    """Exact in 32 bits, so that a file holds the same values."""
    return np.random.default_rng(seed).uniform(-0.1, 0.1, shape).astype(np.float32).astype(float)


def convolve(signal: ArrayLike, response: ArrayLike) -> Samples:
    return np.asarray(fftconvolve(np.reshape(signal, (-1, 1)), np.transpose(response), axes=0))


def level_db(signal: ArrayLike) -> float:
    return float(10 * np.log10(np.sum(np.abs(signal) ** 2, dtype=float) + 1e-300))


def error_db(actual: Samples, expected: Samples) -> float:
    assert actual.shape == expected.shape
    return level_db(actual - expected) - level_db(expected)


def commas(*numbers: float) -> str:
    return ",".join(repr(float(number)) for number in numbers)
