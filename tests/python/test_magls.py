"""The binaural decoder against spaudiopy's MagLS, and against the HRIRs that it is made from."""

import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import spaudiopy

ROOT = Path(__file__).resolve().parents[2]
RATE = 44100
FFT_SIZE = 8192
FREQUENCIES = np.fft.rfftfreq(FFT_SIZE, 1 / RATE)

with netCDF4.Dataset(ROOT / "assets" / "MIT_KEMAR_normal_pinna.sofa") as kemar:
    HRIRS = np.array(kemar["Data.IR"][:])
    AZIMUTH, ELEVATION = np.radians(np.array(kemar["SourcePosition"][:])[:, :2].T)
HORIZON = ELEVATION == 0


def design(designer, order, *textbook_settings, rows=slice(None)):
    """Our filters, as (channel, ear, tap)."""
    directions = np.column_stack(spaudiopy.utils.sph2cart(AZIMUTH, np.pi / 2 - ELEVATION))
    table = np.hstack([directions, HRIRS.reshape(len(HRIRS), -1)])[rows].astype("<f4")
    command = [str(value) for value in (designer, RATE, HRIRS.shape[2], order, *textbook_settings)]
    done = subprocess.run(command, input=table.tobytes(), stdout=subprocess.PIPE, check=True)
    return np.frombuffer(done.stdout, "<f4").reshape((order + 1) ** 2, 2, -1)


def harmonics(order, azimuth=AZIMUTH, elevation=ELEVATION):
    """Orthonormal, as spaudiopy has them."""
    return spaudiopy.sph.sh_matrix(order, azimuth, np.pi / 2 - elevation, "real")


def render(filters, azimuth=AZIMUTH, elevation=ELEVATION):
    """What our filters make of plane waves, as (direction, ear, tap)."""
    degrees = np.floor(np.sqrt(np.arange(len(filters))))
    sn3d = harmonics(int(degrees[-1]), azimuth, elevation) * np.sqrt(4 * np.pi / (2 * degrees + 1))
    return np.tensordot(sn3d, filters, 1)


def third_octaves(responses, lowest=-13, highest=12):
    """Mean power per band, by default from 50 Hz to 16 kHz. Band 0 is at 1 kHz."""
    power = np.abs(np.fft.rfft(responses, FFT_SIZE)) ** 2
    centres = 1000 * 2 ** (np.arange(lowest, highest + 1) / 3)
    bands = [
        (FREQUENCIES >= centre / 2 ** (1 / 6)) & (FREQUENCIES < centre * 2 ** (1 / 6)) for centre in centres
    ]
    return np.stack([power[..., band].mean(-1) for band in bands], -1)


def decibels(power):
    return 10 * np.log10(power)


def whole_sphere():
    index = np.arange(500)
    return index * np.pi * (3 - np.sqrt(5)), np.arcsin((2 * index + 1) / 500 - 1)


@pytest.mark.parametrize("order", [1, 2, 3, 5, 7])
def test_agrees_with_spaudiopy_in_every_direction_and_third_octave(decoder_designer, order):
    transition_hz, delay_samples = 600 * order, 45
    hrirs = spaudiopy.sig.HRIRs(HRIRS[:, 0], HRIRS[:, 1], AZIMUTH, np.pi / 2 - ELEVATION, RATE)
    theirs = spaudiopy.decoder.magls_bin(hrirs, order, transition_hz, "delay", (delay_samples, delay_samples))
    expected = np.tensordot(harmonics(order), theirs, (1, 1))
    ours = render(design(decoder_designer, order, transition_hz, delay_samples))
    worst = np.abs(decibels(third_octaves(ours) / third_octaves(expected))).max()
    print(f"order {order}: {worst:.3f} dB")
    assert worst < 1


def time_differences_us(responses):
    """By the peak of the ears' cross-correlation from 200 Hz to 1.2 kHz."""
    spectra = np.fft.rfft(responses, FFT_SIZE) * ((FREQUENCIES > 200) & (FREQUENCIES < 1200))
    cross = spectra[:, 1] * spectra[:, 0].conj()
    correlation = np.fft.irfft(cross / (np.abs(cross) + 1e-30), 4 * FFT_SIZE)
    return (np.roll(correlation, 200, -1)[:, :400].argmax(-1) - 200) / (4 * RATE) * 1e6


@pytest.mark.parametrize(("order", "level_db", "time_us"), [(1, 4, 200), (3, 2, 40), (7, 1.5, 20)])
def test_the_default_decoder_keeps_the_differences_between_the_ears(
    decoder_designer, order, level_db, time_us
):
    ours, measured = render(design(decoder_designer, order))[HORIZON], HRIRS[HORIZON]
    errors = decibels(third_octaves(ours, -3, 9) / third_octaves(measured, -3, 9))
    level_error = np.abs(errors[:, 0] - errors[:, 1]).mean()
    time_error = np.abs(time_differences_us(ours) - time_differences_us(measured)).mean()
    delay_ms = np.abs(ours[0, 0]).argmax() / RATE * 1000
    print(f"order {order}: {level_error:.2f} dB, {time_error:.0f} us, frontal peak at {delay_ms:.2f} ms")
    assert level_error < level_db
    assert time_error < time_us
    assert delay_ms < 1.5


@pytest.mark.parametrize("order", [0, 1, 3, 7])
@pytest.mark.parametrize("rows", [slice(None), HORIZON], ids=["all", "ring"])
def test_a_diffuse_field_is_flat_and_unmeasured_directions_are_not_loud(decoder_designer, order, rows):
    filters = design(decoder_designer, order, rows=rows)
    everywhere = render(filters, *whole_sphere())
    ripple = np.abs(decibels(third_octaves(everywhere, -7, 12).mean((0, 1)))).max()
    loudest = [np.square(responses).sum((1, 2)).max() for responses in (everywhere, render(filters)[rows])]
    excess = decibels(loudest[0] / loudest[1])
    print(f"order {order}: ripple {ripple:.2f} dB, excess {excess:.2f} dB")
    assert ripple < 1
    assert excess < 2
