"""Every result says whether the paper's algorithm ran or Instep's variant of it."""

from collections.abc import Sequence
from dataclasses import replace

from alignment.core.clip import Clip
from alignment.core.options import Options, specs_of
from alignment.core.problem import Solution
from alignment.features.modality import modality_of, split_options
from alignment.methods.options import CtwOptions


def label_own(found: Solution, name: str, difference: str, notes: Sequence[str] = ()) -> Solution:
    """Mark a result as that of Instep's variant. `difference` completes "which ..."."""
    variant = f"Instep's variant of {name}, which {difference}"
    return _label(found, f"{variant}.", f"{variant}; option published gives the paper's.", notes)


def label_published(
    found: Solution, name: str, detail: str = "", notes: Sequence[str] = ()
) -> Solution:
    """Mark a result as that of the paper's algorithm. `detail` follows a comma."""
    variant = f"{name} as published{', ' if detail else ''}{detail}."
    return _label(found, variant, variant, notes)


def _label(found: Solution, variant: str, sentence: str, notes: Sequence[str]) -> Solution:
    return replace(found, variant=variant, notes=(*notes, sentence, *found.notes))


def is_set(options: Options, name: str) -> bool:
    """Whether an option differs from its default."""
    return bool(getattr(options, name) != specs_of(type(options))[name].default)


def silhouette_notes(clips: Sequence[Clip], options: CtwOptions) -> list[str]:
    """A note if `silhouette` is set and there is no video to describe."""
    if not is_set(options, "silhouette"):
        return []
    if "video" in map(modality_of, clips, split_options(clips, options)):
        return []
    return ["Option silhouette has no effect: no clip is aligned by its video."]
