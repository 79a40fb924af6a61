"""Import retimed takes into Blender, as BVH and as GLB, and compare its joints with ours."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import alignment as al
from alignment.editing.retime import resample_clip
from scripts.measuring import DATA, print_table

DEMO = Path(__file__).resolve().parents[1] / "assets" / "demo" / "serve_1.bvh"
REAL = (
    "cmu/64_01.amc",
    "bvh-dialects/zup_mixed_orders.bvh",
    "bvh-dialects/six_channels_milad.bvh",
    "bvh-dialects/rotation_first_root.bvh",
    "rigs/CesiumMan.glb",
    "rigs/maya_kenney_character_7700_binary.fbx",
)
FRAMES, FPS = [0, 13, 37, 59], 30
ALLOWED_MM = 1.0


def retimed(path: Path) -> al.Clip:
    clip = al.load(path)
    return resample_clip(clip, np.linspace(0, 1, 60) ** 2 * (clip.n_frames - 1), FPS)


def in_blender(blender: str, files: list[Path]) -> list[dict[str, list[list[float]]]]:
    exchange = files[0].with_name("exchange.json")
    exchange.write_text(json.dumps([{"path": str(f), "frames": FRAMES, "fps": FPS} for f in files]))
    script = str(Path(__file__).with_name("blender_positions.py"))
    command = [blender, "--background", "--python-exit-code", "1", "--python", script]
    run = subprocess.run([*command, "--", str(exchange)], capture_output=True, text=True)
    if run.returncode:
        sys.exit(f"Blender failed:\n{run.stdout[-2000:]}{run.stderr[-2000:]}")
    return json.loads(exchange.read_text())


def largest_error(clip: al.Clip, file: Path, joints: dict[str, list[list[float]]]) -> float:
    """In millimetres. A BVH is in the source's axes and units."""
    assert clip.positions is not None and clip.point_names
    theirs = np.array(list(joints.values())).swapaxes(0, 1)
    theirs = clip.source.to_world(theirs) if file.suffix == ".bvh" else theirs
    ours = clip.positions[FRAMES][:, [clip.point_names.index(name) for name in joints]]
    return 1000 * float(np.linalg.norm(ours - theirs, axis=2).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the demo take alone")
    paths = (
        [DEMO]
        if parser.parse_args().quick or not DATA.is_dir()
        else [DEMO, *map(DATA.joinpath, REAL)]
    )
    if not (blender := shutil.which("blender")):
        sys.exit("Blender was not found. Install it, and put it on the PATH.")
    with tempfile.TemporaryDirectory() as folder:
        clips = list(map(retimed, paths))
        cases = [(c, Path(folder, c.name + ending)) for c in clips for ending in (".bvh", ".glb")]
        for clip, file in cases:
            al.save(clip, file)
        found = in_blender(blender, [file for _, file in cases])
    errors = [largest_error(*case, joints) for case, joints in zip(cases, found, strict=True)]
    rows = [
        (file.name, len(joints), f"{error:.3f}")
        for (_, file), joints, error in zip(cases, found, errors, strict=True)
    ]
    print_table("Joints in Blender", ("file", "joints", "largest error (mm)"), rows)
    if not max(errors) <= ALLOWED_MM:
        sys.exit(f"A joint is more than {ALLOWED_MM:g} mm out.")


if __name__ == "__main__":
    main()
