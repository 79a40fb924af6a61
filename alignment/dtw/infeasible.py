"""Why no path fits, and what would work."""

import math
from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Ints
from alignment.core.cost_model import CostModel, Region
from alignment.core.keys import Key
from alignment.dtw.anchors import with_end_boxes
from alignment.dtw.steps import slopes
from alignment.errors import InstepError


def check_slopes(cost_model: CostModel, keys: Sequence[Key], boxes: Ints) -> None:
    """Refuse at once a stretch, between keys or ends, that is too steep for the steps."""
    least, most = slopes(cost_model.steps)
    if (least, most) == (0, math.inf):
        return
    visited = with_end_boxes(cost_model, boxes)
    # From any box (first index) to any other (second index).
    shortest = visited[None, :, 0] - visited[:, None, 1]
    longest = np.maximum(visited[None, :, 1] - visited[:, None, 0], 0)
    steep = shortest[..., 1] / most > longest[..., 0] + 1e-9
    flat = shortest[..., 0] * least > longest[..., 1] + 1e-9
    if not len(blocked := np.argwhere(np.triu(steep | flat, 1))):
        return
    first, last = blocked[np.diff(blocked).argmin()]
    names = ["the start", *(f"key {key.label}" for key in keys), "the end"]
    rows, columns = np.abs(visited[last] - visited[first]).mean(axis=0) * cost_model.stride
    limit = most if steep[first, last] else 1 / least
    whole = (first, last) == (0, len(names) - 1)
    cure = "trim the longer clip or free its ends" if whole else "move the key or give it tolerance"
    raise InstepError(
        f"From {names[first]} to {names[last]} the clips advance {rows:.0f} and {columns:.0f} "
        f"frames, more than the {limit:g}:1 that these steps allow. "
        f"Use dtw with classic steps, or {cure}."
    )


def no_path(cost_model: CostModel, keys: Sequence[Key], boxes: Ints) -> InstepError:
    """The error for a problem without a path, with the constraints that could be eased."""
    causes = []
    if cost_model.region is not None:
        causes.append("widen the band or the slope limit")
    if cost_model.matrix is not None and np.isinf(cost_model.matrix).any():
        causes.append("make fewer of the costs infinite")
    if slopes(cost_model.steps) != (0, math.inf):
        causes.append("use dtw with classic steps")
    if len(boxes):
        causes.append(f"give the keys ({', '.join(key.label for key in keys[:8])}) more tolerance")
    cure = ", or ".join(causes) or "scale the values down"
    return InstepError(f"No path meets all the constraints together. To make room, {cure}.")


def touches(region: Region, box: Ints) -> bool:
    """Whether any cell of a key's box lies in the region."""
    (top, left), (bottom, right) = box
    starts, stops = (edge[top : bottom + 1] for edge in region)
    return bool((np.maximum(starts, left) < np.minimum(stops, right + 1)).any())
