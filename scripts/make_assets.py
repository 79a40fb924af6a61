"""Write the synthetic takes of the demo, gallery and tutorials: python scripts/make_assets.py"""

import argparse
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import alignment as al  # noqa: E402
from alignment._util.atomic_write import write_text  # noqa: E402
from scripts.assets import character, devices, exercises, serve  # noqa: E402
from scripts.assets.puppet import Build  # noqa: E402

GLITCHES = [(start, start + 15) for start in (25, 75, 112, 160, 205, 250)]


def make(folder: Path) -> None:
    demo, gallery = folder / "demo", folder / "gallery"
    for each in (demo, gallery):
        each.mkdir(parents=True, exist_ok=True)
    serves = [serve.serve(player) for player in serve.PLAYERS]
    for number, clip in enumerate(serves, 1):
        _save_briefly(clip, demo / f"serve_{number}.bvh")
    _save_briefly(serve.rehearsed_serve(), gallery / "rehearsed.bvh")
    _save_briefly(devices.with_glitches(serves[1], GLITCHES), gallery / "corrupted.bvh")
    character.write_character(gallery / "player.glb", with_rehearsal=True)

    filmed_serve = devices.before_camera(serve.rehearsed_serve(25), degrees=60, scale=0.95)
    devices.write_video(filmed_serve, gallery / "rehearsed.mp4", handheld=True)

    captured, worn, filmed = exercises.WARM_UPS
    _save_briefly(captured.performed(Build(1.8), 30), gallery / "skeleton.bvh")
    sensor = devices.accelerometer(worn.performed(Build(1.64), 50), "Chest")
    al.save(sensor, gallery / "accelerometer.csv")
    devices.write_video(filmed.performed(Build(1.85, breadth=1.05), 25), gallery / "video.mp4")
    devices.write_video(worn.performed(Build(1.7), 25), gallery / "phone.mp4", handheld=True)

    _save_briefly(exercises.JACKS.performed(Build(1.8), 30), gallery / "jacks.bvh")
    sensor = devices.accelerometer(exercises.JACKS.performed(Build(1.8), 50), "Chest")
    start, stop = (round(exercises.JACKS.starts[step] * 50) for step in exercises.SENSED_JACKS)
    al.save(sensor.crop(start, stop), gallery / "chest.csv")

    workout = exercises.Routine(exercises.WORKOUT_STEPS)
    _save_briefly(workout.performed(Build(1.72), 30), gallery / "workout.bvh")
    _make_study(folder / "study", gallery / "conditions.csv")


def _make_study(folder: Path, conditions: Path) -> None:
    """The folder that the researcher's tutorial labels, and each take's condition."""
    folder.mkdir(exist_ok=True)
    players = serve.study_players()
    for name, player in players.items():
        _save_briefly(serve.serve(player, every=2), folder / f"{name}.bvh")
    rows = (f"{name},{name.split('_')[0]}\n" for name in players)
    write_text(conditions, "take,condition\n" + "".join(rows))


def _save_briefly(clip: al.Clip, path: Path) -> None:
    """Two decimals, of centimetres and degrees, are half the bytes and look the same."""
    al.save(clip, path)
    number = r"(?<!Time: )(?<![\d.])-?\d+\.\d+"
    text = re.sub(number, lambda found: f"{round(float(found[0]), 2) + 0:g}", path.read_text())
    write_text(path, text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "assets")
    make(parser.parse_args().folder)
