"""Made cycles and jumps whose every frame is known in closed form."""

from dataclasses import replace
from functools import cache

import numpy as np

import alignment as al
from alignment.core.source import Source
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig
from tests.bodies import serve


def walker(phases, fps=60, stride=1.3, turn=0.0, rise=0.0, name="walker"):
    """The demo's skeleton at these phases, in cycles. It turns and rises so much a cycle."""
    body, phases = serve(), np.asarray(phases, dtype=float)
    rest, unit = body.rig.skeleton.at_rest(), body.source.unit
    joints = len(body.point_names)
    rng = np.random.default_rng(3)
    angle = 2 * np.pi * phases[:, None, None]
    swings = sum(
        size * np.sin(k * angle + rng.uniform(0, 2 * np.pi, (joints, 3)))
        for k, size in ((1, 0.2), (2, 0.07))
    )
    swings[:, list(body.rig.skeleton.tips)] = 0
    swings[:, 0] = np.outer(turn * phases, [1, 0, 0])
    rotations = quaternions.from_euler("YXZ", swings)
    way = stride * (np.exp(1j * turn * phases) - 1) / (1j * turn) if turn else stride * phases + 0j
    translations = np.repeat(rest.translations, len(phases), axis=0)
    translations[:, 0] = np.column_stack([way.imag + 2, 1 + rise * phases, way.real - 1]) / unit
    rig = Rig(rest.skeleton, rotations, translations)
    return al.Clip.from_rig(
        rig, Source(unit=unit), fps=fps, name=name, point_names=body.point_names
    )


def cycle(period=50, closed=True, start=0.0, **how):
    return walker(start + np.arange(period + closed) / period, name="cycle", **how)


def uneven_phases(frames, cycles, start):
    """They rise by `cycles` at a pace that swings by a fifth, and ends as it began."""
    share = np.linspace(0, 1, frames)
    return start + cycles * (share + 0.2 * np.sin(2 * np.pi * share) / (2 * np.pi))


@cache
def jumper(flight=0.5, fps=60, jumps=1, name="jumper"):
    """One second on the ground, then a flight of so many seconds under 9.81 m/s², and so on."""
    seconds = np.arange(round((jumps * (1 + flight) + 1) * fps) + 1) / fps
    turns, within = np.divmod(seconds, 1 + flight)
    aloft = np.maximum(within - 1, 0)
    # The limbs move on the ground only, so that the centre of mass flies as the root does.
    body = walker(0.7 * (turns + np.minimum(within, 1)) + 0.02 * aloft / flight, fps, 0, name=name)
    translations = np.array(body.rig.translations)
    lowest = body.positions[:, :, 1].min(axis=1)
    translations[:, 0, 1] += (9.81 / 2 * aloft * (flight - aloft) - lowest) / body.source.unit
    return body.with_rig(replace(body.rig, translations=translations))
