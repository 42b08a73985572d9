"""The perceptual method in the classroom of Stewart and Sandler, Queen Mary University of London."""

import subprocess

import netCDF4
import numpy as np
import soundfile


def test_the_level_between_a_metre_grid_is_within_a_fifth_of_a_decibel(
    roomwalk, shared_data, write_sofa, tmp_path
):
    with netCDF4.Dataset(shared_data / "rooms" / "qmul-classroom.sofa") as file:
        responses, listeners = np.array(file["Data.IR"][:]), np.array(file["ListenerPosition"][:])
        source = np.array(file["SourcePosition"][0])
    steps = np.rint(2 * (listeners - listeners.min(axis=0)))[:, :2]
    kept = (steps % 2 == 0).all(axis=1)
    scored = ~kept & (steps[:, 1] <= 8)
    assert (kept.sum(), scored.sum()) == (35, 82)
    sofa = write_sofa(tmp_path / "grid.sofa", responses[kept], listeners[kept], source)
    soundfile.write(tmp_path / "impulse.wav", [1.0], 48000, "FLOAT")
    errors = []
    for truth, listener in zip(responses[scored], listeners[scored], strict=True):
        options = ["--output", "raw", "--method", "perceptual", "--listener", ",".join(map(str, listener))]
        command = [roomwalk, "render", sofa, tmp_path / "impulse.wav", "-o", tmp_path / "out.wav", *options]
        subprocess.run(command, check=True)
        errors.append(
            20 * np.log10(np.linalg.norm(soundfile.read(tmp_path / "out.wav")[0]) / np.linalg.norm(truth))
        )
    print(f"mean level error {np.abs(errors).mean():.3f} dB")
    assert np.abs(errors).mean() <= 0.2
