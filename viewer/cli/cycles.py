"""instep cycles: list a take's strides or repetitions, and write each as a file."""

import argparse
import json
from pathlib import Path

from alignment.analysis.batch.folders import ending_for
from alignment.analysis.cycles.cut import cut_out, find_cycles
from alignment.editing.export import ExportOptions, save_clip
from alignment.io.save import WRITABLE
from viewer.cli import batches
from viewer.cli.common import add_hint_flags, load_and_tell, progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("--at", metavar="EVENT", help="such as LHS; default: the repetitions that are found")
    add("-o", "--output", type=Path, metavar="FOLDER", help="write a file for each cycle there")
    add("--format", choices=[ending[1:] for ending in WRITABLE], help="default: the take's own")
    add("--json", action="store_true", help="print JSON")
    add_hint_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    file = arguments.file
    clip = load_and_tell(file, arguments)
    with progress_bar() as progress:
        found = find_cycles(clip, arguments.at, progress)
    if arguments.output:
        batches.prepare_folder(arguments.output, [file])
        ending = f".{arguments.format}" if arguments.format else file.suffix.lower()
        ending = ending if ending in WRITABLE else ending_for(clip)
        digits = len(str(len(found)))
        notes = {}
        for number, part in enumerate(cut_out(clip, found), start=1):
            path = arguments.output / f"{file.stem}_cycle_{number:0{digits}}{ending}"
            notes[path] = save_clip(part, path, ExportOptions())
        batches.tell_notes(notes)
    rows: list[dict[str, object]] = [
        {
            "cycle": number,
            "first": first,
            "last": last,
            "seconds": (last - first) / clip.fps,
            "doubt": doubt,
        }
        for number, (first, last, doubt) in enumerate(found, start=1)
    ]
    if arguments.json:
        print(json.dumps({"cycles": rows}))
    else:
        batches.print_rows(rows)
