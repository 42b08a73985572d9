"""Exports against libmysofa, and `evaluate` against the reference scorer."""

import json
import subprocess

import netCDF4
import numpy as np
import pytest

import score


def run(*call):
    return subprocess.run(list(map(str, call)), check=True, capture_output=True, encoding="utf-8").stdout


def values(path, name="Data.IR"):
    with netCDF4.Dataset(path) as file:
        return np.array(file[name][:])


@pytest.mark.parametrize(
    ("room", "spacing", "least"),
    [("qmul-classroom", 0.4, 65), ("arvedi-two-sources", 2, 2), ("aachen-stairway", 1, 2)],
)
def test_libmysofa_reads_an_export(roomwalk, shared_data, tmp_path, room, spacing, least):
    out = tmp_path / "out.sofa"
    run(
        roomwalk,
        "resample",
        shared_data / f"rooms/{room}.sofa",
        "-o",
        out,
        "--spacing",
        spacing,
        "--length",
        0.03,
    )
    read = json.loads(run("mysofa2json", out), strict=False)
    assert read["Dimensions"]["M"] == len(values(out)) >= least and values(out).any()
    for name in "Data.IR", "ListenerPosition":
        assert np.allclose(read["Variables"][name]["Values"], values(out, name).ravel(), rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("room", ["arvedi", "qmul-classroom", "aachen-stairway"])
def test_evaluate_agrees_with_the_reference(roomwalk, shared_data, room):
    path = shared_data / f"rooms/{room}.sofa"
    data = values(path)
    # With one measurement kept, it is every estimate, so the reference needs no interpolation.
    result = json.loads(
        run(roomwalk, "evaluate", path, "--keep-every", len(data), "--method", "nearest", "--json")
    )
    expected = score.mean_errors(data[1:], [data[0]] * (len(data) - 1), 48000)
    if data.shape[1] == 2:
        expected["magnitude_snr_db"] = np.mean(
            [score.head_magnitude_snr(it, data[0], 48000) for it in data[1:]]
        )
    assert {key: result["methods"]["nearest"][key] for key in expected} == pytest.approx(expected, abs=0.011)
