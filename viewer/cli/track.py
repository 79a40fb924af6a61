"""`instep track`: a person's joints from a video."""

import argparse
from pathlib import Path

import alignment as al
from alignment.editing.export import ExportOptions, save_clip
from alignment.errors import InstepError
from viewer.cli import common
from viewer.cli.terminal import tell

_ENDINGS = (".csv", ".trc", ".c3d", ".npz")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("video", nargs="?", type=Path, metavar="VIDEO")
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="OUT",
        help=f"the points, by its ending ({' '.join(_ENDINGS)}); may be repeated",
    )
    parser.add_argument(
        "--coordinates",
        choices=("space", "picture", "pixels"),
        help="estimated 3D metres; the picture's points in estimated metres; or each point's "
        "column, row and visibility (.csv and .npz). Default: space, and in .csv pixels too",
    )
    common.add_hint_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.video is None:
        if arguments.download_model and not arguments.output:
            return
        raise InstepError("Give a video to track. See 'instep track --help'.")
    for path in arguments.output:
        endings = (".csv", ".npz") if arguments.coordinates == "pixels" else _ENDINGS
        common.check_ending(path, endings)
        common.check_writable(path, [arguments.video])
    clip = common.load_and_tell(arguments.video, arguments)
    if clip.video is None:
        raise InstepError(f"{arguments.video}: is no video, so there is nobody to track.")
    from alignment.tracking.tracks import share_seen, track_of

    with common.progress_bar() as progress:
        share = share_seen(track_of(clip, progress))
    lines = [f"{clip.name}: a person in {share * clip.n_frames:.0f} of {clip.n_frames} frames"]
    for path in arguments.output:
        points = al.track(clip, arguments.coordinates) if arguments.coordinates else clip
        tell(f"{path.name}: {note}" for note in save_clip(points, path, ExportOptions()))
        lines.append(f"Wrote {path}")
    print(common.printable("\n".join(lines)))
