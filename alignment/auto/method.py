"""The `auto` method: search a grid for the shared part and its rough warp, then refine it."""

from alignment.auto.options import AutoOptions
from alignment.auto.refining import refined
from alignment.auto.search import glance, search
from alignment.auto.signals import signals_of
from alignment.auto.tracks import readings
from alignment.errors import InstepError
from alignment.features.common import have_common_features
from alignment.progress import part_of
from alignment.warping.problem import Problem, Solution


def solve(problem: Problem, options: AutoOptions) -> Solution:
    clips, keys = problem.clips, problem.keys
    for clip in clips:
        if clip.n_frames < 2:
            raise InstepError(f"{clip.name}: has one frame, so no movement. Use a longer take.")
    if not have_common_features(clips):
        from alignment.multimodal import crossmodal

        return crossmodal.solve(problem)
    choosing, searching, refining = (part_of(problem.progress, stage, 3) for stage in range(3))
    candidates = readings(signals_of(clips, options), (clips[0].fps, clips[1].fps))
    tracks = min(candidates, key=lambda each: glance(each, keys, choosing).cost)
    rough, landscape = search(tracks, keys, searching)
    path, cost = refined(tracks, rough, keys, options.smoothness, refining)
    return Solution(path, cost, landscape=landscape)
