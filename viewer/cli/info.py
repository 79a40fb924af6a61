"""`instep info`: what a recording holds."""

import argparse
import json
from typing import Any

import numpy as np

import alignment as al
from alignment.core.clip import Clip
from alignment.core.notes import listed
from alignment.errors import InstepError
from alignment.io.hints import unit_name
from alignment.skeleton.roles import match_roles
from viewer.cli import common
from viewer.project.file.schema import is_project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a recording")
    parser.add_argument("--json", action="store_true", help="print JSON, with every name")
    common.add_hint_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if is_project(arguments.file):
        raise InstepError(f"{arguments.file}: is a project. Give one of its recordings.")
    clip = al.load(arguments.file, **common.hints_of(arguments))
    if arguments.json:
        print(json.dumps(_record(clip)))
        return
    for heading, text in _lines(clip).items():
        if text:
            print(common.printable(f"{heading:9} " + text.replace("\n", "\n" + " " * 10)))


def _roles(clip: Clip) -> dict[str, list[str]]:
    """The points whose mean stands for each part of the body that was found."""
    names = clip.point_names or ()
    return {role: [names[index] for index in group] for role, group in match_roles(clip).items()}


def _record(clip: Clip) -> dict[str, Any]:
    roles = _roles(clip)
    return {
        "name": clip.name,
        "frames": clip.n_frames,
        "fps": clip.fps,
        "points": len(clip.point_names or ()),
        "channels": len(clip.channel_names or ()),
        "point_names": clip.point_names or (),
        "channel_names": clip.channel_names or (),
        "channel_units": dict(clip.channel_units),
        "roles": {role: points[0] for role, points in roles.items()},
        "role_points": roles,
        "events": [{"name": name, "frame": float(frame)} for name, frame in clip.events],
        "takes": clip.source.takes,
        "notes": clip.source.notes,
    }


def _lines(clip: Clip) -> dict[str, str]:
    source, points, channels = clip.source, clip.point_names, clip.channel_names
    posed = ", the first an added T-pose" if clip.lead_in else ""
    return {
        "name": clip.name,
        "frames": f"{clip.n_frames}{posed}",
        "rate": f"{clip.fps:g} Hz, {clip.n_frames / clip.fps:.2f} s in all",
        "joints" if clip.rig else "points": f"{len(points)}: {listed(points)}" if points else "",
        "channels": f"{len(channels)}: {listed(channels)}" if channels else "",
        "roles": listed([f"{role} {'+'.join(points)}" for role, points in _roles(clip).items()]),
        "video": "yes" if clip.video else "",
        "axes": f"{source.up} up, unit {unit_name(source.unit)}" if points else "",
        "gaps": _gaps(clip),
        "events": listed([f"{name} at {frame:g}" for name, frame in clip.events]),
        "takes": listed(source.takes),
        "notes": "\n".join(source.notes),
    }


def _gaps(clip: Clip) -> str:
    held = [values for values in (clip.positions, clip.channels) if values is not None]
    absent = sum(np.isnan(values).sum() for values in held)
    return f"{100 * absent / sum(v.size for v in held):.2g} % of the values" if absent else ""
