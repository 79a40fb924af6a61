"""A clip's length and rate, in as many words as the list has room for."""

from viewer.model.takes import Take


def describe_lengths(take: Take) -> tuple[str, str, str]:
    """The longest wording first. That a rate is only assumed is the last thing to be left out."""
    clip = take.clip
    if take.missing:
        return ("missing",) * 3
    moving = clip.positions is not None or clip.video
    count, unit = ("frames", "fps") if moving else ("rows", "Hz")
    length, rate = f"{clip.n_frames} {count}", f"{round(clip.fps, 2):g} {unit}"
    if clip.fps < 1:
        rate = f"{clip.fps:.3g} {unit}"
    if "fps" in clip.source.assumed:
        return f"{length}, {rate} assumed", f"{rate} assumed", "rate assumed"
    return f"{length}, {rate}", length, rate
