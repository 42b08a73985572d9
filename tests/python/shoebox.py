"""Ground truth at any position: pyroomacoustics' image sources, encoded to ACN/SN3D."""

from math import factorial

import numpy as np
import pyroomacoustics as pra
from scipy import signal, special

SPEED_OF_SOUND = 343.0
OVERSAMPLING = 16


def harmonics(order: int, directions: np.ndarray) -> np.ndarray:
    """Real ACN/SN3D harmonics of unit vectors, as (channel, direction)."""
    azimuth = np.arctan2(directions[:, 1], directions[:, 0])
    rows = []
    for n in range(order + 1):
        for m in range(-n, n + 1):
            k = abs(m)
            norm = np.sqrt((2 - (k == 0)) * factorial(n - k) / factorial(n + k))
            legendre = (-1) ** k * special.lpmv(k, n, directions[:, 2])
            rows.append(norm * legendre * (np.sin(k * azimuth) if m < 0 else np.cos(k * azimuth)))
    return np.array(rows)


def responses(
    size, rt60: float, source, listeners, order: int, seconds: float, rate: int = 48000
) -> np.ndarray:
    """Responses as (listener, channel, tap). Time zero is the emission, so onsets keep their delay."""
    absorption, _ = pra.inverse_sabine(rt60, size)
    reflections = min(40, int(seconds * SPEED_OF_SOUND / min(size)) + 1)
    room = pra.ShoeBox(size, fs=rate, materials=pra.Material(absorption), max_order=reflections)
    room.add_source(source)
    room.add_microphone(listeners[0])
    room.image_source_model()
    images, damping = room.sources[0].images.T.astype(float), room.sources[0].damping[0]
    loudspeaker = signal.butter(2, [60, 16000], "band", fs=rate, output="sos")
    taps = int(seconds * rate)
    out = []
    for listener in listeners:
        distance = np.linalg.norm(images - listener, axis=1)
        arrival = distance / SPEED_OF_SOUND * rate * OVERSAMPLING
        heard = arrival < taps * OVERSAMPLING - 2
        gains = (
            harmonics(order, (images - listener)[heard] / distance[heard, None]) * (damping / distance)[heard]
        )
        index, fraction = np.divmod(arrival[heard], 1)
        index = index.astype(int)
        fine = [
            np.bincount(index, g * (1 - fraction), taps * OVERSAMPLING)
            + np.bincount(index + 1, g * fraction, taps * OVERSAMPLING)
            for g in gains
        ]
        out.append(
            signal.sosfilt(loudspeaker, signal.resample_poly(fine, 1, OVERSAMPLING, axis=1) * OVERSAMPLING)
        )
    return np.array(out)
