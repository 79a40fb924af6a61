"""The table of methods, and align()."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import Any, Literal

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent
from alignment.core.alignment import Alignment
from alignment.core.assessment import Assessment
from alignment.core.clip import Clip
from alignment.core.keys import Key, check_keys
from alignment.core.notes import Note, NoteKind
from alignment.core.options import FeatureOptions, Options, Spec, specs_of
from alignment.core.problem import Problem, Solution
from alignment.core.solving import Solver, solve_clips
from alignment.core.validation import refuse_only_gaps
from alignment.errors import InstepError
from alignment.features.common import match_channels
from alignment.features.matching import shared_channels
from alignment.io.in_memory import ClipLike, as_clips, is_data_frame
from alignment.methods.options import (
    AutoOptions,
    CtwOptions,
    CurveOptions,
    DdtwOptions,
    DtwOptions,
    GramOptions,
    GtwOptions,
    ImwOptions,
    MultiscaleOptions,
    ProcrustesOptions,
    RctwOptions,
    SyncOptions,
    VariantOptions,
    VddtwOptions,
)
from alignment.tracking.movement import is_untracked


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    summary: str
    function: str
    """"module:function" in this package, imported on first use, as kernels are slow to load."""
    options: type[Options]
    accepts: Literal["anything", "alike", "points"] = "alike"
    """Clips of any kinds, clips with joints or channels in common, or clips with points."""
    pairwise: bool = True
    """Whether it takes more clips by aligning each to the reference."""
    mean_cost: bool = False
    """Whether its cost is a share, so that of several pairs it is their mean and not their sum."""
    tracks: bool = True
    """Whether it is given a video's joints or optical flow. If not, it gets the pictures."""

    @cached_property
    def specs(self) -> dict[str, Spec]:
        return specs_of(self.options)

    @cached_property
    def _solve(self) -> Any:
        module, function = self.function.split(":")
        return getattr(import_module(f"{__name__}.{module}"), function)

    def with_options(self, values: Mapping[str, Any]) -> Options:
        if unknown := [name for name in values if name not in self.specs]:
            raise InstepError(
                f"Method {self.name} has no option {unknown[0]}. It has: {', '.join(self.specs)}."
            )
        return self.options(**values)

    def solver(self, values: Mapping[str, Any]) -> Solver:
        options = self.with_options(values)

        def solve(problem: Problem) -> Solution:
            from alignment._util.parallel import one_blas_thread
            from alignment.features.units import in_common_units

            function = self._solve

            def on_values(problem: Problem) -> Solution:
                clips, notes = in_common_units(problem.clips)
                found = function(_despiked(replace(problem, clips=clips), options.despike), options)
                if options.keep_flight:
                    from alignment.methods.flight import keep_flight

                    found = keep_flight(problem, found)
                return replace(found, notes=(*found.notes, *notes)) if notes else found

            with one_blas_thread():
                if self.tracks and any(map(is_untracked, problem.clips)):
                    from alignment.methods.video import solve_videos

                    return solve_videos(on_values, problem, self.accepts)
                return on_values(problem)

        return Solver(self.name, options, solve, self.pairwise, assess_any, self.mean_cost)

    def check_input(self, clips: Iterable[Clip]) -> None:
        for clip in clips:
            if self.accepts == "points" and clip.positions is None and not is_untracked(clip):
                raise InstepError(
                    f"{clip.name}: has no points, which method {self.name} needs. Use auto or dtw."
                )
            if not clip.video:
                refuse_only_gaps(
                    clip, *(v for v in (clip.positions, clip.channels) if v is not None)
                )


# fmt: off
_ROWS = (
    Method("auto", "Automatic", "A smooth warp that is right on real takes, with nothing to set.",
           "auto.method:solve", AutoOptions, "anything", mean_cost=True),
    Method("linear", "Straight through keys", "Stretches time evenly from key to key.",
           "linear:solve", Options, "anything", tracks=False),
    Method("dtw", "DTW", "Textbook dynamic time warping, exact; anchored when there are keys.",
           "dtw:solve_dtw", DtwOptions),
    Method("ddtw", "Derivative DTW", "DTW on slopes, for signals with different offsets.",
           "dtw:solve_ddtw", DdtwOptions),
    Method("vddtw", "Value-derivative DTW", "A warp for each degree of freedom, and their median.",
           "vddtw:solve", VddtwOptions),
    Method("multiscale", "Multiscale DTW", "DTW from coarse to fine, for very long takes.",
           "dtw:solve_multiscale", MultiscaleOptions),
    Method("srvt", "Square-root velocity", "Elastic matching of joints' paths or of plain curves.",
           "elastic.srvt:solve", CurveOptions),
    Method("gram", "Gram matrices", "Compares the shape of whole poses, whichever way they turn.",
           "elastic.gram:solve", GramOptions, "points"),
    Method("frames", "Moving frames", "Matches the curvature and torsion of joint trajectories.",
           "elastic.frenet:solve", CurveOptions, "points"),
    Method("sphere", "Curves on the sphere", "Matches each joint's direction from the centre.",
           "elastic.sphere:solve", CurveOptions, "points"),
    Method("ctw", "Canonical time warping", "Learns a shared space for two unlike recordings.",
           "canonical.ctw:solve", CtwOptions, "anything", pairwise=False, tracks=False),
    Method("gtw", "Generalized time warping", "Smooth warps and a shared space for many clips.",
           "canonical.gtw.method:solve", GtwOptions, "anything", pairwise=False, tracks=False),
    Method("rctw", "Robust CTW", "Finds gross errors such as occlusions; aligns without them.",
           "canonical.robust.method:solve", RctwOptions, "anything", tracks=False),
    Method("pdtw", "Procrustes DTW", "Aligns every clip to their common mean.",
           "canonical.procrustes:solve_pdtw", ProcrustesOptions, pairwise=False),
    Method("pddtw", "Procrustes derivative DTW", "Aligns every clip's slopes to their mean.",
           "canonical.procrustes:solve_pddtw", VariantOptions, pairwise=False),
    Method("pimw", "Procrustes motion warping", "Also fits a slowly changing scale and offset.",
           "canonical.procrustes:solve_pimw", ImwOptions, pairwise=False),
    Method("sync", "Recorded together", "One offset and one clock drift a clip, of any kinds.",
           "sync.method:solve", SyncOptions, "anything", pairwise=False, tracks=False),
)
# fmt: on
METHODS = {row.name: row for row in _ROWS}
PURPOSES = {
    "auto": "For most work",
    "dtw": "For textbook DTW, frame by frame",
    "srvt": "For the shape of a movement",
    "ctw": "For recordings of different kinds",
    "pdtw": "For many takes and their mean",
    "sync": "For one event on several devices",
}
"""What the methods are for, from each of these rows to the next."""


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InstepError(f"There is no method {name!r}. Choose from: {', '.join(METHODS)}.")
    return METHODS[name]


def align(
    clips: Iterable[ClipLike],
    method: str = "auto",
    keys: Iterable[Key | Sequence[float | None]] | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Alignment:
    """Put clips in step with the first.

    Parameters
    ----------
    clips : iterable of Clip or array_like
        Two or more clips, data frames, (frames,) or (frames, d) arrays of channels,
        or (frames, points, 3) arrays of points. The first is the reference.
    method : str
        A name from docs/methods/index.md.
    keys : iterable of Key or tuple, optional
        Moments that are known to belong together: each a `Key`, or a frame for each clip.
    progress : callable, optional
        Called with the share done and the stage. It cancels by raising.
    **options
        The method's own, such as `joints` or `smoothness`.

    Returns
    -------
    Alignment

    Raises
    ------
    InstepError
        If a clip, a key or an option is of no use. The message names it and the cure.

    Examples
    --------
    >>> import alignment as al
    >>> a, b = al.load("serve_1.bvh"), al.load("serve_2.bvh")
    >>> result = al.align([a, b], keys=[(199, 147)])
    >>> float(result.map(199))
    147.0
    """
    if isinstance(method, Clip) or hasattr(method, "__array__") or isinstance(method, list):
        raise InstepError("Give the clips as one list: align([x, y]), and not align(x, y).")
    row = method_named(method)
    solver = row.solver(options)
    takes, notes = _read_inputs(clips, solver.options)
    if len(takes) < 2:
        raise InstepError(f"Aligning needs at least two clips, not {len(takes)}.")
    row.check_input(takes)
    ordered = check_keys(() if keys is None else keys, takes)
    if any(clip.period for clip in takes) and row.name != "sync":
        from alignment.methods.looping.solver import looping_solver

        solver = looping_solver(solver)
    result = solve_clips(solver, takes, ordered, progress or silent)
    return replace(result, notes=(*notes, *result.notes)) if notes else result


def _read_inputs(given: Iterable[ClipLike], options: Options) -> tuple[tuple[Clip, ...], list[str]]:
    """The clips, and notes on those that were data frames.

    Frames of one width are compared column by column where their names are of no use: where they
    share none, or where the options count their columns.
    """
    items = list(given) if isinstance(given, Iterator) else given
    clips = as_clips(items)
    frames = [clip for clip, item in zip(clips, items, strict=True) if is_data_frame(item)]
    notes = [note for clip in frames for note in clip.source.notes]
    if not frames or any(clip.channels is None for clip in clips):
        return clips, notes
    try:
        match_channels(clips, options if isinstance(options, FeatureOptions) else FeatureOptions())
    except InstepError:
        with suppress(InstepError):
            plain = as_clips(items, by_name=False)
            if shared_channels(plain)[0]:
                words = "The columns are compared by their places, as their names do not match."
                return plain, [Note(words, NoteKind.WARNING)]
    return clips, notes


def assess_any(pair: Problem, path: Floats, options: Options) -> Assessment:
    """Judge any method's path. It loads `auto`'s kernels, so it is imported on first use."""
    from alignment.methods.confidence import assess_path

    if any(map(is_untracked, pair.clips)):
        from alignment.methods.video import described

        with suppress(InstepError):  # The method did without, and so must its judge.
            pair = described(pair)
    return assess_path(_despiked(pair, options.despike), path, options)


def _despiked(problem: Problem, longest: int) -> Problem:
    if not longest:
        return problem
    from alignment.editing.despike import despike

    return replace(problem, clips=tuple(despike(clip, longest) for clip in problem.clips))
