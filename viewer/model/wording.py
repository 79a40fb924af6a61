"""The library's messages in the window's words: menus and titles in place of flags and names."""

import re
from dataclasses import replace

from alignment.core.alignment import Alignment
from alignment.core.assessment import Assessment, Verdict
from alignment.core.notes import Note, decision_of, kind_of
from alignment.methods import METHODS

VERDICT_WORDS = {Verdict.SOUND: "good", Verdict.CHECK: "check", Verdict.UNRELATED: "unrelated"}
"""Beside videos, "sound" would be read as audio."""
HINT_TITLES = {
    "take": "Recording",
    "fps": "Rate",
    "up": "Up axis",
    "unit": "Unit",
    "time": "Time",
    "points": "Points",
}
IMPORT_SETTINGS = "Import settings"

_MENU = "Video › Pose model"
_PHRASES = {
    r"Run instep with --download-model once .*? to a copy\.": f"Get it with {_MENU}.",
    r"by running instep with --download-model": f"with {_MENU}",
    r"run instep with --download-model": f"use {_MENU}",
    r"point them out \(--person\)": "click on them",
    r"its hint person is 'none'": "it is set to follow nobody",
    r"yourself and set INSTEP_POSE_MODEL to it": "yourself and choose that file",
    r" \(--animation alone\)": "",
    r", or set skeleton to the ASF file| To change, set skeleton\.": "",
    r"Give the true one as fps": "Set fps to the true one",
    r"Choose another as time": "Set time to another",
}


def _one_or_more(name: str) -> str:
    """The pattern of a list of such names. One that goes on as a file's name would is none."""
    whole = rf"(?:{name})(?![\w-]|\.\w)"
    return rf"{whole}(?:(?:, | or | and ){whole})*"


# Only after these words, since a clip may well be named "auto" or "time".
_HINTS = re.compile(rf"\b([Ss]et )({_one_or_more('|'.join(HINT_TITLES))})")
_METHODS = re.compile(
    r"\b((?:[Mm]ethods?|[Uu]se|Try|result is by|too many for|one skeleton|unlike recordings:) )"
    rf"({_one_or_more('|'.join(METHODS))})"
)
_OPTION = re.compile(r"\b([Oo]ption )([a-z_]+)\b")


def reword(message: str) -> str:
    """The library's cures name flags, hints, methods and options as the command line does."""
    message = _rephrased(message)
    methods = {name: method.title for name, method in METHODS.items()}
    options = {name: option_title(name) for method in METHODS.values() for name in method.specs}
    message = _HINTS.sub(lambda at: f"{_titled(at, HINT_TITLES)} in {IMPORT_SETTINGS}", message)
    message = _METHODS.sub(lambda at: _titled(at, methods), message)
    return _OPTION.sub(lambda at: _titled(at, options), message)


def reword_beside_clips(message: str) -> str:
    """Of a clip that is open, whose recording is chosen more quickly there than in its settings."""
    return reword(message.replace("; set take to choose.", ". Choose in the list of clips."))


def hints_asked_for(message: str) -> list[str]:
    """The hints that a message of the library offers as its cure."""
    named = (re.findall(r"\w+", found[2]) for found in _HINTS.finditer(_rephrased(message)))
    return [name for names in named for name in names if name in HINT_TITLES]


def reword_notes(alignment: Alignment) -> Alignment:
    notes = tuple(Note(reword(note), kind_of(note), decision_of(note)) for note in alignment.notes)
    return alignment if notes == alignment.notes else replace(alignment, notes=notes)


def method_title(method: str, with_keys: bool) -> str:
    return "Anchored DTW" if method == "dtw" and with_keys else METHODS[method].title


def option_title(name: str) -> str:
    return name.replace("_", " ").capitalize()


def describe_verdict(found: Assessment, reference: str) -> str:
    sentence = found.describe(reference)
    if found.verdict is Verdict.SOUND:
        return VERDICT_WORDS[found.verdict] + sentence.removeprefix(found.verdict)
    return sentence


def _rephrased(message: str) -> str:
    for flags, words in _PHRASES.items():
        message = re.sub(flags, words, message)
    return message


def _titled(found: re.Match[str], titles: dict[str, str]) -> str:
    """A match of some words and a list of names, with the names' titles."""
    return found[1] + re.sub(r"\w+", lambda name: titles.get(name[0], name[0]), found[2])
