"""Body roles from the names that rigs, pose estimators and marker sets give their points."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product
from typing import Literal, NamedTuple, TypeAlias

SIDES = ("left", "right")

# Each role lists its usual names, best first. Names joined by + are markers around a joint, and
# their mean stands for it. A digit counts only where it is listed: "spine" also finds Spine02.
_TRUNK = {
    "hips": "hips pelvis hip midhip hipcenter spinebase root pelo",
    "spine": "spine abdomen abdomenlower ab lowerback spinemid spinenavel waist torso",
    "chest": "thorax upperchest chestupper chest spinechest strn+t10 sxs+tv8+tv7 sternum px "
    "t8 xiph trxo",
    "neck": "neck lowerneck necklower spineshoulder shouldercenter c7+clav cv7+snj+sjn ij t1",
    "head": "head fhd+bhd hdf+hdb ear temple tophead headtop nose hedo",
}
# The marker sets: Plug-in Gait (kne), its joint centres (kjc) and its virtual points, of which a
# bone's origin is its far end (feo); OpenSim's models (lfc) and OpenCap (mknee); CAST and IOR, as
# Qualisys spells them (fle) and as Cappozzo and Leardini do (le). Markers near a joint come last.
_LIMB_ENDS = {
    "elbow": "elbow+elbowmed+elbowlat+elbowmedial+elbowlateral elb+melb hle+hme lelbow+melbow "
    "forearm lowerarm lowarm radius forearmbend elbowjoint elbowout+elbowin farm larm "
    "ejc lel+mel huo latelbow+medelbow lelb",
    "hand": "wrist+wristmed+wristlat+wristmedial+wristlateral wra+wrb wri wr rsp+uhe rsp+usp "
    "lwrist+mwrist wristout+wristin hand radius+ulna wjc faradius+faulna rao latwrist+medwrist "
    "wrr+wru rs+us palm",
    "knee": "knee+kneemedial+kneemed+kneelat+kneelateral+mknee kne+knm fle+fme kneeout+kneein "
    "kjc lfc+mfc feo le+me lfe+mfe lepi+mepi lkn+mkn lkne+mkne lknee "
    "latknee+medknee+lateralknee+medialknee "
    "lowerleg lowleg shin calf tibia shank leg ttc+fax tt+hf shankupper",
    "foot": "ankle+anklemedial+anklemed+anklelat+anklelateral+mankle ank+med fal+tam "
    "ankleout+anklein ajc lmal+mmal tio lm+mm lma+mma lank+mank lankle "
    "latankle+medankle+lateralankle+medialankle latmal+medmal+lateralmalleolus+medialmalleolus "
    "foot heel hee fcc cal calc ca",
    "toe": "toebase toe toes ball forefoot footindex bigtoe toetip fm1+fm5 fm2 mt5 toeout+toein "
    "mt1 mt2 fm+vm fmh+vmh foo",
}
_SHOULDER_MARKERS = "saj sae acromion acromium acr sjc hup ac acro"
_HIP_MARKERS = "ftc fep gt gtr troch trochanter"
# "Shoulder" is the collar bone, and "hip" half of the pelvis, in rigs that name their bones.
_IF_BONES_ARE_NAMED = {
    "shoulder": "upperarm uparm uarm humerus shldr shldrbend arm shoulder sho " + _SHOULDER_MARKERS,
    "hip": "upleg upperleg thigh thighbend femur hip leg asis asi hjc ias " + _HIP_MARKERS,
}
_IF_JOINTS_ARE_NAMED = {
    "shoulder": f"shoulder sho shouldertop {_SHOULDER_MARKERS} upperarm uparm humerus shldr arm",
    "hip": f"hip hjc asis+psis asi+psi fwt+bwt ias+ips waistfront+waistback {_HIP_MARKERS} "
    "upleg upperleg thigh femur leg",
}
_NAMED_JOINTS = {
    "shoulder": "elbow elb hle elbowout ejc lel huo",
    "hip": "knee kne fle kneeout kjc lfc feo le lfe lepi lkn lkne lknee latknee lateralknee",
}
_PELVIS_MARKERS = "asis+psis+vsacral+sacral+sacrum asi+psi+sacr+vsac fwt+bwt ias+ips"
_VAGUE = frozenset({"arm", "leg", "shoulder", "hip"})
"""Rigs use these for more than one joint."""
_LONGEST_ABBREVIATION = 3
"""Up to here, a marker's name counts only alone: the "med" of Toe.Med is no ankle."""

_TABLES = (_TRUNK, _LIMB_ENDS, _IF_BONES_ARE_NAMED, _IF_JOINTS_ARE_NAMED, {"": _PELVIS_MARKERS})
_KNOWN = frozenset(re.split("[ +]", " ".join(" ".join(table.values()) for table in _TABLES)))
_FILLER = re.compile(r"bip|def|org|b|bn|j|jnt|bone|body|pose|positions?|skeleton|cc|study")
_CORNERS = {"fl": "l", "bl": "l", "fr": "r", "br": "r"}
"""Front and back markers, as in Hip_FL."""
_OPPOSITE = {"left": "right", "right": "left", "l": "r", "r": "l"}
_SIDE_WORD = re.compile(r"(?<![a-z])(?:left|right)|Left|Right|LEFT|RIGHT")
_PREFIX = re.compile(r"^(.*[:|])?(mixamorig\d*)?", re.IGNORECASE)
_WAIST = re.compile(r"(waist)([lr])(?=front|back)", re.IGNORECASE)
_VIRTUAL = re.compile(r"(?<=[A-Z]{3})v$|[_.](?:[vV]|[vV]irtual)$")
"""A marker that was taken off after the static trial, and is computed from others: LLFCv."""
_CONTROLS = frozenset({"ik", "pole", "target"})
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")

# Looser than the roles: a region takes any name that mentions it, whatever else the name says.
_REGIONS = {
    "head": r"head|neck|nose|skull|^[lr][fb]hd$|^c7$|^cv7$|^hedo$",
    "trunk": r"sho$|shoulder|clav|^[lr]_?(asi|psi|ias|ips)|\.asis|sacr|pelvis|hip"
    r"|^[lr]_?acr$|^pelo$",
    "knee": r"knee|^[lr]_?(kne|kjc|fle|lfc|feo)$",
    "foot": r"foot|ankle|toe|heel|^[lr]_?(ank|hee|fcc|fal|fm\d|[lm]mal|cal|[lm]m|ajc|tio)$",
    "pelvic_marker": r"[ap]sis?\b|[_.]i[ap]s\b|[lr][fb]wt\b",
    "racket": r"racket|racquet",
    "tail": r"tail",
}
Region: TypeAlias = Literal["head", "trunk", "knee", "foot", "pelvic_marker", "racket", "tail"]


class Label(NamedTuple):
    side: str
    """left, right or empty."""
    part: str
    """One of the names in the tables, or empty."""


def roles_by_name(names: Sequence[str], usable: Iterable[int]) -> dict[str, tuple[int, ...]]:
    """The points behind each role that the names of the `usable` points reveal."""
    return dict(_roles(tuple(names), tuple(usable)))


@lru_cache(maxsize=64)
def _roles(names: tuple[str, ...], usable: tuple[int, ...]) -> dict[str, tuple[int, ...]]:
    points: dict[Label, list[int]] = {}
    for index in usable:
        points.setdefault(_label(names[index]), []).append(index)
    found = {role: _first(points, ("",), choices) for role, choices in _TRUNK.items()}
    found["head"] = _first(points, ("", *SIDES), _TRUNK["head"])
    found["hips"] = _first(points, ("", *SIDES), _PELVIS_MARKERS, least=3) or found["hips"]
    if len(spine := points.get(Label("", "spine"), [])) > 1 and not found["chest"]:
        found["chest"] = (spine[-1],)
    if not found["chest"] and (torso := _first(points, ("",), "torso")) != found["spine"]:
        found["chest"] = torso
    for side in SIDES:
        limb = {role: _first(points, (side,), choices) for role, choices in _LIMB_ENDS.items()}
        if limb["hand"][:1] == limb["elbow"][:1]:  # A radius is a bone, or a marker on the wrist.
            limb["hand"] = ()
        for role, joints in _NAMED_JOINTS.items():
            by_joint = any(Label(side, joint) in points for joint in joints.split())
            table = _IF_JOINTS_ARE_NAMED if by_joint else _IF_BONES_ARE_NAMED
            if (top := _first(points, (side,), table[role])) not in limb.values():
                limb[role] = top
        found |= {f"{side}_{role}": indices for role, indices in limb.items()}
    return {role: indices for role, indices in found.items() if indices}


def points_in_region(region: Region, names: Sequence[str]) -> list[int]:
    """The points whose names, after any `subject:` prefix, mention a region of the body.

    Unlike roles, this needs no positions, so it serves before a file's axes and unit are known.
    """
    pattern = re.compile(_REGIONS[region])
    return [i for i, name in enumerate(names) if pattern.search(name.split(":")[-1].lower())]


def names_a_body(names: Sequence[str]) -> bool:
    """Whether the names mention at least two of head, trunk and foot."""
    regions: tuple[Region, ...] = ("head", "trunk", "foot")
    return sum(bool(points_in_region(region, names)) for region in regions) > 1


def side_of(name: str) -> str:
    """The side that a point's name gives: left, right or empty."""
    return _label(name).side


def is_vague(index: int, names: Sequence[str]) -> bool:
    """Whether a point's name leaves its joint open, as "leg" does, or one of Foot01 and Foot02."""
    label = _label(names[index])
    return label.part in _VAGUE or sum(_label(name) == label for name in names) > 1


def names_a_part(name: str) -> bool:
    """Whether this is a usual name of a joint or a marker."""
    return bool(_label(name).part)


def opposite(text: str) -> str:
    """With the words left and right exchanged."""
    return _SIDE_WORD.sub(other_side, text)


def other_side(found: re.Match[str]) -> str:
    """The opposite of a matched left, right, l or r, in the same letter case."""
    word = _OPPOSITE[found[0].lower()]
    return word if found[0].islower() else word.upper() if found[0].isupper() else word.title()


def _first(
    points: dict[Label, list[int]], sides: Sequence[str], choices: str, least: int = 1
) -> tuple[int, ...]:
    for choice in choices.split():
        labels = [Label(side, part) for side in sides for part in choice.split("+")]
        if len(found := tuple(points[label][0] for label in labels if label in points)) >= least:
            return found
    return ()


@lru_cache(maxsize=4096)
def _label(name: str) -> Label:
    name = _VIRTUAL.sub("", name)
    words = [word.lower() for word in _WORDS.findall(_WAIST.sub(r"\2 \1", _PREFIX.sub("", name)))]
    if _CONTROLS.intersection(words):
        return Label("", "")
    words = [_CORNERS.get(word, word) for word in words]
    sides = [side for word in words for side in SIDES if word in (side, side[0])]
    words = [word for word in words if word not in ("l", "r", *SIDES)]
    if not sides and (joined := _with_joined_side(words)):
        return joined
    # A character's name may come first, as in Character1_Hips.
    part = _part(words) or _part(words[1:]) or _part(words[2:])
    if len(part) <= _LONGEST_ABBREVIATION and not _part(words) and _part(words[:1]):
        part = part if part in ("hip", "arm", "leg", "toe", "ear") else ""
    return Label(sides[0] if sides else "", part)


def _part(words: Sequence[str]) -> str:
    """The known name that the words spell, with their digits or else without."""
    meant = [word for word in words if not _FILLER.fullmatch(word)]
    for spelling in ("".join(meant), "".join(word for word in meant if not word.isdigit())):
        if spelling in _KNOWN:
            return spelling
    return ""


def _with_joined_side(words: Sequence[str]) -> Label | None:
    """As in lfemur, RSHO, leftfoot and kneeright."""
    for (place, word), side in product(enumerate(words[:3]), SIDES):
        for rest in word.removeprefix(side), word.removesuffix(side), word.removeprefix(side[0]):
            if rest != word and (part := _part([rest, *words[place + 1 :]])):
                return Label(side, part)
    return None
