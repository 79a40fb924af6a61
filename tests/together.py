"""Simulated recordings of one movement, each on a clock of its own."""

import av
import numpy as np
from scipy.interpolate import CubicSpline

import alignment as al


def movement(seconds, seed=0):
    """A function of time with three columns, which never repeats and has details up to 10 Hz."""
    random = np.random.default_rng(seed)
    curves = []
    for rate, size in ((1, 1), (5, 0.7), (20, 0.3)):
        times = np.arange(-2, (seconds + 2) * rate) / rate
        curves.append(CubicSpline(times, size * random.normal(size=(len(times), 3))))
    return lambda times: sum(curve(times) for curve in curves)


def sensor(moved, start, seconds, fps=100, ppm=0, seed=0, name="sensor"):
    """Turned at random, with noise, on a clock that starts at `start` and runs `ppm` fast."""
    random = np.random.default_rng(seed)
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    values = moved(start + np.arange(round(seconds * fps)) / fps / (1 + ppm * 1e-6)) @ turn
    values += random.normal(0, 0.05, values.shape)
    return al.Clip(fps=fps, name=name, channels=values, channel_names=("a x", "a y", "a z"))


def film(path, start, seconds, place=None, claps=None, sound_from=0.0):
    """A disc at `place(time)` on 25 Hz pictures; a burst of noise at each of `claps`."""
    rows, columns = np.mgrid[:48, :64]
    with av.open(str(path), "w") as container:
        pictures = container.add_stream("mpeg4", 25, {"qscale": "2"})
        pictures.width, pictures.height = 64, 48
        if claps is not None:
            track = container.add_stream("aac", 44_100, layout="mono")
        for time in start + np.arange(round(25 * seconds)) / 25:
            x, y = (32, 24) + 6 * place(time)[:2] if place else (32, 24)
            grey = 40 + 180 * np.clip(7 - np.hypot(columns - x, rows - y), 0, 1)
            container.mux(pictures.encode(av.VideoFrame.from_ndarray(grey.astype("u1"), "gray")))
        container.mux(pictures.encode())
        if claps is not None:
            first = round(44_100 * sound_from)
            since = start + np.arange(first, round(44_100 * seconds))[:, None] / 44_100 - claps
            loudness = 0.003 + 0.3 * ((since > 0) * np.exp(-np.abs(since) / 0.02)).sum(axis=1)
            noise = np.random.default_rng(round(100 * start)).normal(size=len(loudness))
            frame = av.AudioFrame.from_ndarray((loudness * noise)[None].astype("f4"), "flt", "mono")
            frame.sample_rate, frame.pts = 44_100, first
            container.mux(track.encode(frame))
            container.mux(track.encode())
    return al.load(path)
