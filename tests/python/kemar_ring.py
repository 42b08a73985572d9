"""The horizontal ring of the MIT KEMAR, and `roomwalk resample` as a function."""

import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import sofar
from numpy.typing import ArrayLike

KEMAR = Path(__file__).resolve().parents[2] / "assets" / "MIT_KEMAR_normal_pinna.sofa"
RADIUS_METRES = 1.4
AZIMUTHS = np.arange(0, 360, 5)


def horizontal_ring() -> np.ndarray:
    """(direction, ear, tap) at AZIMUTHS."""
    with netCDF4.Dataset(KEMAR) as file:
        positions, responses = np.array(file["SourcePosition"][:]), np.array(file["Data.IR"][:], float)
    level = positions[:, 1] == 0
    assert np.array_equal(positions[level, 0], AZIMUTHS)
    return responses[level]


def write_ring(path: Path, responses: ArrayLike, azimuths: ArrayLike, rate: float = 44100) -> Path:
    sofa = sofar.Sofa("SimpleFreeFieldHRIR")
    sofa.Data_IR = np.asarray(responses, float)
    sofa.Data_SamplingRate = rate
    sofa.SourcePosition = [[azimuth, 0, RADIUS_METRES] for azimuth in np.asarray(azimuths, float)]
    sofar.write_sofa(str(path), sofa, compression=0)
    return path


def on_ring(azimuths: ArrayLike) -> np.ndarray:
    angles = np.radians(azimuths)
    return RADIUS_METRES * np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)


def resampled(roomwalk: Path, path: Path, moving: str, points: ArrayLike, *options: object) -> np.ndarray:
    """The responses with the `moving` "sources" or "listeners" at each of `points`."""
    table, output = path.with_suffix(".csv"), path.with_suffix(".out.sofa")
    output.unlink(missing_ok=True)
    np.savetxt(table, np.asarray(points), delimiter=",", header="x,y,z", comments="")
    call = [roomwalk, "resample", path, "-o", output, f"--{moving}", table, *options]
    done = subprocess.run([str(word) for word in call], capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    with netCDF4.Dataset(output) as file:
        return np.array(file["Data.IR"][:], float)


def gamma_db(estimate: np.ndarray, truth: np.ndarray) -> float:
    return float(10 * np.log10(np.sum((estimate - truth) ** 2) / np.sum(truth**2) + 1e-30))
