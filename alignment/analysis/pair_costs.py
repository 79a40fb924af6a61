"""The costs to show behind the path of two clips, whatever the method."""

from collections.abc import Sequence

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.cost_model import CostModel
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError


def find_cost_model(
    clips: Sequence[Clip], pair: tuple[int, int], output: Alignment | None
) -> CostModel:
    """The method's own costs, or others to look at, in the clips' own frame numbers."""
    solution = output.solutions.get(pair) if output else None
    own = solution.cost_model if solution else None
    starts = [clips[clip].span[0] for clip in pair]
    return (own or _stand_in(clips, pair, output)).shifted(*starts)


def embeddings_of(alignment: Alignment | None, clips: tuple[int, ...]) -> list[Floats] | None:
    """The clips' frames, from their spans' starts, in a space that the method put them all in."""
    for group, solution in alignment.solutions.items() if alignment else ():
        if solution.space and set(clips) <= set(group):
            return [solution.space.embeddings[group.index(clip)] for clip in clips]
    return None


def _stand_in(
    clips: Sequence[Clip], pair: tuple[int, int], alignment: Alignment | None
) -> CostModel:
    """Costs to look at where the method kept none for this pair."""
    from alignment.features.common import common_features, have_common_features

    both = [clips[clip].performance() for clip in pair]
    if embeddings := embeddings_of(alignment, pair):
        (x, y), (first, second) = embeddings, both
        stride = [(clip.n_frames - 1) / max(len(z) - 1, 1) for clip, z in ((first, x), (second, y))]
        return CostModel(x=x, y=y, stride=(stride[0] or 1.0, stride[1] or 1.0))
    if have_common_features(both):
        x, y = common_features(both, FeatureOptions()).values
        return CostModel(x=x, y=y)
    raise InstepError(f"{both[0].name} and {both[1].name} have no costs to show.")
