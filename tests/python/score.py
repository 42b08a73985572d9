"""Errors of interpolated responses against true ones. Channel 0 is the omni; four or more are ACN."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Samples = NDArray[np.float64]


def onset(omni: Samples) -> float:
    """Where the envelope first reaches half of its maximum, in taps."""
    envelope = np.abs(signal.hilbert(omni))
    level = envelope.max() / 2
    i = int(np.argmax(envelope >= level))
    return i - (envelope[i] - level) / (envelope[i] - envelope[i - 1]) if i else 0.0


def decibels(power: Samples) -> Samples:
    return 10 * np.log10(np.maximum(power, 1e-30))


def around_onset(ir: Samples, rate: int, before_ms: float, after_ms: float) -> slice:
    start = onset(ir[0])
    return slice(max(0, round(start - before_ms * rate / 1000)), round(start + after_ms * rate / 1000))


def direction(ir: Samples, rate: int) -> Samples:
    direct = ir[:, around_onset(ir, rate, 0.5, 1.5)]
    intensity = direct[[3, 1, 2]] @ direct[0]
    return intensity / np.linalg.norm(intensity)


def direct_to_reverberant(ir: Samples, rate: int) -> float:
    direct = around_onset(ir, rate, 2.5, 2.5)
    return float(decibels(np.sum(ir[0, direct] ** 2) / np.sum(ir[0, direct.stop :] ** 2)))


def third_octaves(omni: Samples, rate: int) -> Samples:
    size = max(len(omni), 8192)
    power, hertz = np.abs(np.fft.rfft(omni, size)) ** 2, np.fft.rfftfreq(size, 1 / rate)
    centres = [c for c in 1000 * 2 ** (np.arange(-7, 12) / 3) if c < 0.4 * rate]
    return decibels(
        np.array([power[(hertz >= c / 2 ** (1 / 6)) & (hertz < c * 2 ** (1 / 6))].mean() for c in centres])
    )


def echogram(omni: Samples, rate: int) -> Samples:
    window = signal.windows.hann(round(rate / 1000) | 1)
    return np.sqrt(np.convolve(omni**2, window, "same"))


def head_magnitude_snr(truth: Samples, estimate: Samples, rate: int) -> float:
    """In dB, of two binaural responses at 48 kHz over 6 ms from their own onsets. Higher is better."""
    hertz = np.fft.rfftfreq(4096, 1 / rate)

    def magnitude(ears: Samples) -> Samples:
        start = int(min(onset(ear) for ear in ears)) - 32
        short = ears[:, start : start + 288] * np.r_[np.ones(256), np.hanning(64)[32:]]
        return np.abs(np.fft.rfft(short, 4096))[:, (hertz > 200) & (hertz < 16000)]

    return float(
        decibels(np.sum(magnitude(truth) ** 2) / np.sum((magnitude(truth) - magnitude(estimate)) ** 2))
    )


def errors(truth: Samples, estimate: Samples, rate: int) -> dict[str, float]:
    """One position's errors; both responses are (channel, tap) on the same time axis."""
    taps = truth.shape[1]
    estimate = np.pad(estimate, ((0, 0), (0, max(0, taps - estimate.shape[1]))))[:, :taps]
    early = around_onset(truth, rate, 2.5, 30)
    true_echoes, echoes = echogram(truth[0], rate)[early], echogram(estimate[0], rate)[early]
    true_direct, direct = (ir[0, around_onset(ir, rate, 2.5, 2.5)] for ir in (truth, estimate))
    result = {
        "onset_us": abs(onset(truth[0]) - onset(estimate[0])) / rate * 1e6,
        "level_db": abs(decibels(np.sum(estimate[0] ** 2) / np.sum(truth[0] ** 2))),
        "drr_db": abs(direct_to_reverberant(truth, rate) - direct_to_reverberant(estimate, rate)),
        "colour_db": np.abs(third_octaves(truth[0], rate) - third_octaves(estimate[0], rate)).mean(),
        "direct_colour_db": np.abs(third_octaves(true_direct, rate) - third_octaves(direct, rate)).mean(),
        "echogram_db": decibels(np.sum((true_echoes - echoes) ** 2) / np.sum(true_echoes**2)),
        "waveform_db": decibels(np.sum((truth - estimate)[:, early] ** 2) / np.sum(truth[:, early] ** 2)),
    }
    if len(truth) >= 4:
        cosine = direction(truth, rate) @ direction(estimate, rate)
        result["direction_deg"] = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
    return result


def mean_errors(truths: Samples, estimates: Samples, rate: int) -> dict[str, float]:
    rows = [errors(truth, estimate, rate) for truth, estimate in zip(truths, estimates, strict=True)]
    return {name: round(float(np.mean([row[name] for row in rows])), 2) for name in rows[0]}
