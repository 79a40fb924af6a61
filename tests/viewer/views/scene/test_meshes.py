"""A file's own meshes on the screen, and the camera's views."""

from dataclasses import replace

import av
import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter
from scipy.ndimage import binary_dilation

import alignment as al
from scripts.responsiveness.characters import write_heavy_character
from tests.bodies import serve
from tests.data import recording
from tests.driving import drag, open_files, show_with_focus, type_keys, wait_until
from tests.scene_pixels import at, coloured, joint, pixels_of, show
from tests.skinning import edited, reference_triangles
from viewer.cli.main import main
from viewer.film.settings import SPECS
from viewer.theme import DARK, SCENE_TINT
from viewer.views.scene.camera import VIEWS, Camera
from viewer.views.scene.drawables import Drawables, SceneItem
from viewer.views.scene.gl.draw_list import Layer, rgb
from viewer.views.scene.gl.offscreen import offscreen_renderer, offscreen_surface
from viewer.views.scene.meshes.load import load_mesh
from viewer.views.scene.scene import Scene
from viewer.views.scene.text_images import blank_image

pytestmark = pytest.mark.usefixtures("application")
SIZE = 640, 640
HAT, STRIPES = "#ff00ff", "#248ca0"


def scene_of(*clips, **fields):
    for clip in clips:
        load_mesh(clip)
    items = [SceneItem(clip, DARK.clip_colour(i), "") for i, clip in enumerate(clips)]
    return Scene(Drawables(items), **fields)


def rendered(scene, size=SIZE, ground=False):
    draw_list = scene.compose(size)
    if not ground:
        bare = {"shadows": Layer(), "onion_skins": Layer(), "floors": [], "labels": []}
        draw_list = replace(draw_list, background=np.zeros(3), **bare)
    with offscreen_renderer(offscreen_surface(), size) as render:
        return render(draw_list) / 255


def silhouette(scene, triangles):
    """Painted by Qt, from triangles in the clip's coordinates."""
    placement = scene.drawables.bodies[0].placement(scene.frames[0], scene.drawables.scales[0])
    transform = scene.extent.fit_camera(scene.camera, scene.lay_out(SIZE)[0][1])
    image = blank_image(*SIZE)
    with QPainter(image) as painter:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(Qt.GlobalColor.white)
        for corners in transform.project(placement.map_points(triangles))[0].tolist():
            painter.drawConvexPolygon([QPointF(*corner) for corner in corners])
    return np.frombuffer(image.constBits(), np.uint8).reshape(*SIZE, 4)[..., 3] > 0


def stray_pixels(one, other):
    """Those of either mask that are not on or beside the other."""
    near = np.ones((3, 3))
    return (one & ~binary_dilation(other, near)).sum() + (other & ~binary_dilation(one, near)).sum()


@pytest.mark.parametrize(("view", "frame"), [("three-quarter", 59), ("side", 30.5), ("top", 70)])
def test_the_card_skins_and_morphs_as_the_specification_says(dressed_character, view, frame):
    clip = al.load(dressed_character, take=0)
    scene = scene_of(clip, frames=[frame], camera=Camera().look_from(view))
    seconds = clip.source.animation.start + frame / clip.fps
    expected = silhouette(scene, reference_triangles(dressed_character, 0, seconds))
    assert expected.sum() > 4000
    assert stray_pixels(rendered(scene).any(axis=2), expected) < 10


def test_more_than_four_bones_move_a_vertex(dressed_character, tmp_path):
    def share_between_two_sets(storage, container):
        for primitive in storage.content["meshes"][0]["primitives"]:
            given = primitive["attributes"]
            joints, weights = (storage.numbers(given[f"{x}_0"], 4) for x in ("JOINTS", "WEIGHTS"))
            for number in (0, 1):
                given[f"JOINTS_{number}"] = container.add(np.tile(joints[:, :2], 2), 5123)
                given[f"WEIGHTS_{number}"] = container.add(np.tile(weights[:, :2], 2) / 4)

    path = edited(dressed_character, tmp_path / "eight.glb", share_between_two_sets)
    four, eight = (scene_of(al.load(p, take=0), frames=[59]) for p in (dressed_character, path))
    assert eight.drawables.bodies[0].skin.mesh.arrays.shadow.features.influences == 8
    assert stray_pixels(rendered(four).any(axis=2), rendered(eight).any(axis=2)) == 0


def test_a_mesh_has_its_colours_light_and_shadow(dressed_character):
    scene = scene_of(al.load(dressed_character, take=0), frames=[10], camera=Camera(pitch=0.6))
    pixels = rendered(scene)
    assert coloured(pixels, STRIPES).sum() > 800
    # The hat's scale mirrors it. Turned inside out, its top would be its unlit bottom.
    rows, columns = np.nonzero(coloured(pixels, HAT))
    brightness, high = pixels[rows, columns, 0], rows < np.median(rows)
    assert len(rows) > 800 and np.median(brightness[high]) > 0.75 > brightness.min()
    shaded = rendered(scene, ground=True)
    with offscreen_renderer(offscreen_surface(), SIZE) as render:
        unshaded = render(replace(scene.compose(SIZE), shadows=Layer())) / 255
    assert ((unshaded - shaded).min(axis=2) > 0.03).sum() > 1000
    red = [np.ones(len(scene.drawables.items[0].clip.point_names))]
    assert coloured(rendered(replace(scene, tints=red)), SCENE_TINT).sum() > 5000


@pytest.mark.parametrize(("mode", "least", "most"), [("MASK", 0, 0), ("BLEND", 0.2, 0.45)])
def test_a_material_can_be_seen_through(dressed_character, tmp_path, mode, least, most):
    def fade_hat(storage, _):
        hat = storage.content["materials"][-1]
        hat["alphaMode"], hat["pbrMetallicRoughness"]["baseColorFactor"][3] = mode, 0.3

    paths = dressed_character, edited(dressed_character, tmp_path / "faint.glb", fade_hat)
    solid, faint = (rendered(scene_of(al.load(path, take=0), frames=[10])) for path in paths)
    hat = coloured(solid, HAT)
    assert least <= np.median(faint[hat, 0] / solid[hat, 0]) <= most


def test_the_fox_is_orange_white_and_upright():
    fox = al.load(recording("rigs/Fox.glb"), take="Walk")
    pixels = rendered(scene_of(fox, frames=[3], camera=Camera().look_from("side")))
    rows, columns = np.nonzero(body := pixels.any(axis=2))
    assert coloured(pixels, "#d9801f").sum() > 0.5 * body.sum()
    assert np.ptp(columns) > 1.6 * np.ptp(rows)
    tip_of_tail = pixels[:, : columns.min() + 25][body[:, : columns.min() + 25]]
    assert np.median(tip_of_tail[:, 2] / tip_of_tail[:, 0]) > 0.8


def test_a_clip_of_morph_weights_alone_is_drawn_as_its_mesh():
    face = al.load(recording("rigs/blender440_shape_weight_anim_7400_binary.fbx"))
    frames = np.abs(face.channels - face.channels[0]).sum(axis=1).argmax(), 0
    one, other = (rendered(scene_of(face, frames=[frame])).any(axis=2) for frame in frames)
    assert stray_pixels(one, other) > 500


def test_a_draft_has_fewer_triangles_and_the_same_outline(tmp_path):
    triangles = write_heavy_character(tmp_path / "heavy.glb")
    whole = scene_of(al.load(tmp_path / "heavy.glb", take=0), frames=[59])
    draft = replace(whole, draft=True)
    (mesh,) = draft.compose(SIZE).bodies.meshes
    assert mesh.arrays.parts[0].runs[mesh.level][1] < triangles / 2
    assert stray_pixels(rendered(whole).any(axis=2), rendered(draft).any(axis=2)) < 60


def test_takes_of_one_character_are_told_apart_by_colour(dressed_character):
    clip = al.load(dressed_character, take=0)
    scene = scene_of(clip, clip, frames=[20, 59])
    for half, own in zip(np.hsplit(rendered(scene, ground=True), 2), (0, 1), strict=True):
        floor = half[int(np.nanmax(scene.project_points(SIZE)[own][:, 1])) :]
        counts = [coloured(floor, colour).sum() for colour in DARK.clips[:2]]
        assert counts[own] > 5 * counts[1 - own] + 500
    overlaid = rendered(replace(scene, overlaid=True))
    assert all(coloured(overlaid, colour).sum() > 1500 for colour in DARK.clips[:2])
    assert not coloured(overlaid, HAT).any()


def test_the_window_loads_meshes_and_a_switch_goes_back(window, dressed_character):
    panel = window.scene_panel
    window.document.add_takes([_take(dressed_character)])
    wait_until(lambda: not panel.scene.is_busy)
    assert coloured(pixels_of(panel.scene), HAT).sum() > 100
    window.menus.actions["meshes"].trigger()
    wait_until(lambda: not panel.scene.is_busy)
    assert not coloured(pixels_of(panel.scene), HAT).any()
    window.menus.actions["meshes"].trigger()
    wait_until(lambda: not panel.scene.is_busy)
    assert coloured(pixels_of(panel.scene), HAT).sum() > 100 and not panel.omissions.text


def _take(path):
    from viewer.model.takes import read_take

    return read_take(path, {"take": 0})


def _spoil_mesh(storage, _):
    storage.content["meshes"][1]["primitives"][0]["indices"] = 9999


def _spoil_texture(storage, container):
    storage.content["images"][0]["bufferView"] = container.add_bytes(b"\x89PNG\r\n\x1a\n rubbish")


@pytest.mark.parametrize(
    ("spoil", "named", "has_mesh"),
    [(_spoil_mesh, "bad.glb: the mesh Hat", False), (_spoil_texture, "texture Stripes", True)],
)
def test_what_is_damaged_is_named(window, dressed_character, tmp_path, spoil, named, has_mesh):
    panel, take = window.scene_panel, _take(edited(dressed_character, tmp_path / "bad.glb", spoil))
    window.document.add_takes([take])
    wait_until(lambda: not panel.scene.is_busy)
    assert named in panel.omissions.text and panel.omissions.isVisible()
    pixels = pixels_of(panel.scene)
    assert coloured(pixels, HAT).any() == has_mesh
    assert (
        coloured(at(pixels, joint(panel.scene, 0, take.clip, "Spine")), DARK.clips[0]) != has_mesh
    )


@pytest.mark.parametrize(
    ("flags", "hats"), [(["--view", "front"], True), (["--mannequins"], False)]
)
def test_a_film_has_the_meshes(dressed_character, tmp_path, capsys, flags, hats):
    bad, sheet = edited(dressed_character, tmp_path / "bad.glb", _spoil_mesh), tmp_path / "a.png"
    files = [str(dressed_character), str(bad), "-o", str(sheet)]
    assert main(["render", *files, "--method", "linear", "--poses", "2", *flags]) == 0
    assert ("the mesh Hat" in capsys.readouterr().err) == hats
    with av.open(str(sheet)) as container:
        pixels = next(container.decode(video=0)).to_ndarray(format="rgb24") / 255
    assert (coloured(pixels, HAT).sum() > 200) == hats


def test_front_side_and_top_views_are_true_to_scale(window):
    assert SPECS["view"].choices == tuple(VIEWS)
    open_files(window.document, [serve(1).source.path])
    show_with_focus(window, 1366, 768)
    scene, seen = window.scene_panel.scene, {}
    window.document.playhead.advance(1.5)
    for key in "137":
        type_keys(window, key)
        points = scene.point_pixels()[0]
        seen[key] = points - points[0]
    front, side, top = seen.values()
    drawn = np.isfinite(front[:, 0])
    pairs = (front[:, 1], side[:, 1]), (front[:, 0], top[:, 0]), (side[:, 0], top[:, 1])
    assert all(np.corrcoef(one[drawn], other[drawn])[0, 1] > 0.99999 for one, other in pairs)
    type_keys(window, "A")
    assert scene.camera.orthographic
    drag(scene, QPointF(100, 100), QPointF(140, 90))
    assert not scene.camera.orthographic
    type_keys(window, "5")
    assert scene.camera == Camera()


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("size", [(700, 400), (300, 600)])
def test_an_overlay_keeps_every_body_in_frame(view, size):
    small = replace(serve(2), positions=serve(2).positions * 0.62, rig=None)
    standing = serve(1).crop(1, 20)
    scene = scene_of(standing, small, serve(3), overlaid=True, camera=Camera().look_from(view))
    for frame in range(1, 300, 3):
        points = np.vstack(
            list(replace(scene, frames=[5, frame, frame]).project_points(size).values())
        )
        assert (np.nanmin(points, axis=0) > 0).all() and (np.nanmax(points, axis=0) < size).all()


def test_an_overlaid_body_shows_through_another(scene):
    scene.set_overlaid(True)
    pixels = show(scene, [serve(1), serve(1)], [150, 150])
    chest = at(pixels, joint(scene, 0, serve(1), "Chest"))
    shares = np.linalg.lstsq(np.array([rgb(c) for c in DARK.clips[:2]]).T, chest)[0]
    assert shares.min() > 0.15 * shares.sum()
