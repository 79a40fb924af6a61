"""`Alignment.plot`: the matrix, the path, the keys and a signal of each clip, in matplotlib."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.analysis.pair_costs import find_cost_model
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.notes import listed
from alignment.core.options import FeatureOptions
from alignment.core.units import with_unit
from alignment.dtw.matrices import local_cost_matrix
from alignment.errors import InstepError
from alignment.features import common
from alignment.signal.resample import even_indices
from alignment.signal.scaling import standard_deviation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INCHES = (9.0, 4.2)
_MOST_CELLS = 1000
"""A side of the matrix: about what 300 dpi can show of it."""
_KEY_COLOUR = "#ffd75e"
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For users' names, in which $ and \\ mean themselves."""


class _Signal(NamedTuple):
    label: str
    traces: list[Floats]
    """(frames,) a clip."""


def plot_alignment(alignment: Alignment, clip: int, signal: str | None) -> Figure:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise InstepError(
            "plot() needs matplotlib. Install it with: pip install 'instep[plot]'"
        ) from None
    shown = _choose_signal(alignment.clips, signal) if alignment.clips else None
    figure = pyplot.figure(figsize=_INCHES, layout="constrained")
    axes = figure.subplot_mosaic([["matrix", "before"], ["matrix", "after"]])
    _draw_matrix(axes["matrix"], alignment, clip)
    if shown:
        _draw_signals(axes["before"], axes["after"], alignment, shown)
        lines = axes["before"].lines[: len(alignment.names)]
        legend = figure.legend(
            lines, alignment.names, loc="outside lower center", ncols=6, frameon=False
        )
        for text in legend.get_texts():
            text.set(**_AS_TEXT)
    else:
        axes["before"].text(0.5, 0, "A pickled result has no signals.", ha="center")
        axes["before"].set_axis_off()
        axes["after"].set_axis_off()
    _name_keys(axes["matrix"], alignment, clip)
    return figure


def _draw_matrix(axes: Axes, alignment: Alignment, clip: int) -> None:
    with suppress(InstepError):  # Unlike clips under `linear` or `sync` have no costs.
        _draw_costs(axes, alignment, clip)
    path = alignment.path[:, [0, clip]]
    axes.plot(*path.T, color="white" if axes.images else "black", linewidth=1.5, label="path")
    if keys := _keys_of(alignment, clip):
        xs, ys = np.transpose([at for _, at in keys])
        axes.scatter(xs, ys, s=30, c=_KEY_COLOUR, marker="D", edgecolors="black", zorder=3)
    across, up = alignment.timebases[0], alignment.timebases[clip]
    axes.set_xlim(across.first - 0.5, across.last + 0.5)
    axes.set_ylim(up.first - 0.5, up.last + 0.5)
    axes.set_xlabel(f"{alignment.names[0]} (frames)", **_AS_TEXT)
    axes.set_ylabel(f"{alignment.names[clip]} (frames)", **_AS_TEXT)
    axes.set_title(f"Path by {alignment.method}", loc="left", fontsize="medium")


def _draw_costs(axes: Axes, alignment: Alignment, clip: int) -> None:
    from matplotlib import colormaps, colors

    if not alignment.clips:
        return
    model = find_cost_model(alignment.clips, (0, clip), alignment)
    rows, columns = (even_indices(size, _MOST_CELLS) for size in model.shape)
    costs = local_cost_matrix(model, rows, columns)
    if not (finite := costs[np.isfinite(costs)]).size:
        return
    (left, bottom), (right, top) = model.frames_of(np.array([(0, 0), model.shape]) - 0.5)
    # As in the window: the valley is light, but never so light as to hide a white path.
    shades = colors.ListedColormap(colormaps["viridis"](np.linspace(0.72, 0, 256)))
    image = axes.imshow(
        costs.T,
        shades,
        vmax=float(np.percentile(finite, 98)),
        origin="lower",
        aspect="auto",
        extent=(left, right, bottom, top),
    )
    axes.figure.colorbar(image, ax=axes, label="cost", extend="max", pad=0.02, aspect=30)


def _keys_of(alignment: Alignment, clip: int) -> list[tuple[str, tuple[float, float]]]:
    placed = ((key.name, key.frames[0], key.frames[clip]) for key in alignment.keys)
    return [(name, (x, y)) for name, x, y in placed if x is not None and y is not None]


def _name_keys(axes: Axes, alignment: Alignment, clip: int) -> None:
    """In a corner that the path never enters. A name with no room of its own is left out."""
    if not (named := [key for key in _keys_of(alignment, clip) if key[0]]):
        return
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    style = {"color": "white" if axes.images else "black", "fontsize": "small", **_AS_TEXT}
    taken: list[Any] = []
    for name, at in named:
        for offset, across, up in (((6, -3), "left", "top"), ((-6, 3), "right", "bottom")):
            text = axes.annotate(name, at, offset, textcoords="offset points", **style)
            text.set(ha=across, va=up, in_layout=False)
            box = text.get_window_extent()
            if axes.bbox.count_contains(box.padded(-1).corners()) == 4 and not any(
                map(box.overlaps, taken)
            ):
                taken.append(box)
                break
            text.remove()


def _draw_signals(before: Axes, after: Axes, alignment: Alignment, signal: _Signal) -> None:
    clips = alignment.clips
    timed = all(clip.rate_known for clip in clips)
    unit = "s" if timed else "frames"

    def times(frames: Any, clip: Clip) -> Any:
        return frames / clip.fps if timed else frames

    for index, (clip, trace) in enumerate(zip(clips, signal.traces, strict=True)):
        frames = np.arange(*clip.span)
        before.plot(times(frames, clip), trace[frames], linewidth=1.2)
        first, last = alignment.path[[0, -1], index]
        shared = frames[(frames >= first) & (frames <= last)] if index else frames
        after.plot(times(alignment.map(shared, index, 0), clips[0]), trace[shared], linewidth=1.2)
    for key in alignment.keys:
        if (frame := key.frames[0]) is not None:
            after.axvline(times(frame, clips[0]), color="0.6", linewidth=0.8, linestyle=":")
    after.sharey(before)
    before.set_title(f"Before: {signal.label}", loc="left", fontsize="medium", **_AS_TEXT)
    after.set_title("After", loc="left", fontsize="medium")
    before.set_xlabel(f"each clip's own time ({unit})")
    after.set_xlabel(f"time of {clips[0].name} ({unit})", **_AS_TEXT)
    for axes in (before, after):
        axes.spines[["top", "right"]].set_visible(False)


def _choose_signal(clips: tuple[Clip, ...], wanted: str | None) -> _Signal:
    """The one that is wanted, or else the one that varies most in all clips."""
    kinds = _common_signals(clips)
    if wanted is not None:
        for names, units, values in kinds:
            if wanted in names:
                return _pick(names, units, values, names.index(wanted))
        offered = [name for names, _, _ in kinds for name in names]
        cure = f"They share: {listed(offered)}." if offered else "They share none."
        raise InstepError(f"The clips have no signal {wanted!r:.60} in common. {cure}")
    if not kinds:
        own = [common.liveliest_signal(clip) for clip in clips]
        return _Signal("each clip's liveliest signal, standardised", own)
    names, units, values = kinds[0]
    spread = np.prod([standard_deviation(each) for each in values], axis=0)
    return _pick(names, units, values, int(np.argmax(spread)))


def _common_signals(clips: tuple[Clip, ...]) -> list[tuple[list[str], list[str], list[Floats]]]:
    """For joints and for channels: their names, their units, and (frames, names) a clip."""
    kinds, options = [], FeatureOptions()
    if common.counts_points(clips, options):
        joints = common.common_features(clips, options)
        kinds.append((list(joints.names), ["body sizes"] * len(joints.names), list(joints.values)))
    with suppress(InstepError):
        channels, _ = common.match_channels(clips, options)
        units = [clips[0].channel_units.get(name, "") for name in channels.names]
        kinds.append((list(channels.names), units, list(channels.values)))
    return kinds


def _pick(names: list[str], units: list[str], values: list[Floats], column: int) -> _Signal:
    label = with_unit(names[column], units[column])
    return _Signal(label, [each[:, column] for each in values])
