"""Made takes whose events are known exactly: a gesture in three parts, and a walk."""

import numpy as np

import alignment as al

MOMENTS = {"reach": 0.25, "shake": 0.5, "drop": 0.75}


def gesture(seed, frames=None, without=None):
    """A clip of three channels with a timing of its own, and the frame of each of `MOMENTS`."""
    rng = np.random.default_rng(seed)
    frames = frames or int(rng.integers(110, 160))
    even = np.linspace(0, 1, frames)
    phase = even + rng.uniform(-0.08, 0.08) * np.sin(np.pi * even)
    phase += rng.uniform(-0.04, 0.04) * np.sin(2 * np.pi * even)
    values = rng.normal(0, 0.004, (frames, 3))
    shapes = np.array([[1, 0.2, -0.5], [-0.3, 1, 0.6], [0.4, -0.7, 1]])
    for (name, moment), shape in zip(MOMENTS.items(), shapes, strict=True):
        at = (phase - moment) / 0.06
        if name != without:
            bump = np.exp(-(at**2) / 2)
            values += np.outer(bump, shape) + np.outer(bump * at, np.roll(shape, 1))
    clip = al.Clip.from_channels(values * rng.uniform(0.8, 1.2), 50, ["a", "b", "c"])
    return clip, {
        name: round(np.interp(at, phase, np.arange(frames))) for name, at in MOMENTS.items()
    }


def walk(seed, strides, period=40):
    """A clip that rests, takes uneven strides and rests, and the frames of its foot strikes."""
    rng = np.random.default_rng(seed)
    knots = 60 + np.append(0, np.cumsum(period * rng.uniform(0.9, 1.1, strides)))
    phase = np.interp(np.arange(round(knots[-1]) + 60), knots, np.arange(strides + 1))
    turn = 2 * np.pi * phase
    values = np.column_stack(
        [np.sin(turn), 1 - np.cos(turn), np.sin(2 * turn) * np.sin(turn / 2) ** 2]
    )
    clip = al.Clip.from_channels(values + rng.normal(0, 0.01, values.shape), 50, ["a", "b", "c"])
    return clip, np.rint((knots[1:] + knots[:-1]) / 2).astype(int).tolist()


def study(parent, takes=6, examples=2):
    """A folder of gestures, a table of the first ones' events, and every take's true events."""
    folder, truth, lines = parent / "takes", {}, ["take,event,frame"]
    folder.mkdir()
    for seed in range(takes):
        clip, truth[f"t{seed}.npz"] = gesture(seed)
        al.save(clip, folder / f"t{seed}.npz")
        if seed < examples:
            lines += [f"t{seed},{name},{frame}" for name, frame in truth[f"t{seed}.npz"].items()]
    (parent / "keys.csv").write_text("\n".join(lines))
    return folder, parent / "keys.csv", truth
