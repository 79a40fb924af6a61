"""Video in the scene: joints, overlays, clicks, proxies and films."""

from dataclasses import replace
from threading import current_thread

import av
import numpy as np
import pytest
from PySide6.QtCore import QPointF

import alignment as al
from alignment._util.progress import silent
from tests.driving import click, open_files, settle, show_with_focus, wait_until
from tests.filming import BLUE, RED, exercise, use_model, write_video
from tests.filming import scene as film_scene
from tests.scene_pixels import coloured, pixels_of
from viewer.cli.main import main
from viewer.model.tracking import CHANNEL, find_track
from viewer.views.scene.drawables import Drawables, SceneItem
from viewer.views.scene.gl.offscreen import offscreen_renderer, offscreen_surface
from viewer.views.scene.scene import Scene
from viewer.views.scene.video import proxy
from viewer.views.scene.video.panel import VideoListener, VideoPanel

pytestmark = pytest.mark.usefixtures("application")
SIZE, FRAMES, MARK = (660, 520), 10, "#00ff00"
BODY = exercise(np.linspace(0, 2, FRAMES))


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    """Videos of one exercise, large on the left and small on the right, and the first's joints."""
    folder = tmp_path_factory.mktemp("people")
    large, joints = film_scene(FRAMES, (BODY, 120, 190, RED))
    small, _ = film_scene(FRAMES, (BODY, 220, 125, BLUE))
    paths = write_video(folder / "large.mp4", large), write_video(folder / "small.mp4", small)
    return [al.load(path) for path in paths], [each[0] for each in joints]


def draw(clips, **fields):
    """The pixels, and the function from the first video's pixels to those."""
    items = [
        SceneItem(clip, MARK, "", findings=clip.video and find_track(clip, silent))
        for clip in clips
    ]
    scene = Scene(Drawables(items), [6] * len(clips), **fields)
    assert not scene.drawables.notes
    box = scene.video_boxes(SIZE)[0]
    with offscreen_renderer(offscreen_surface(), SIZE) as render:
        return render(scene.compose(SIZE)) / 255, lambda at: box[:2] + at * box.width / 320


def distance_to(mask, place):
    return np.linalg.norm(np.argwhere(mask)[:, ::-1] - place, axis=1).min()


def bounds(mask):
    places = np.argwhere(mask)
    return np.array([places.min(axis=0), places.max(axis=0)])


def test_joints_are_drawn_on_the_person_if_wished(people, monkeypatch):
    use_model(monkeypatch)
    (large, _), joints = people
    assert not coloured(draw([large])[0], MARK).any()
    pixels, on_screen = draw([large], tracked_joints=True)
    for role in ("left_hand", "right_hand", "left_knee", "right_foot"):
        assert distance_to(coloured(pixels, MARK), on_screen(joints[6][role])) < 12


def test_a_second_video_is_blended_at_the_hips_and_size_of_the_first(people, monkeypatch):
    use_model(monkeypatch)
    clips, _ = people
    alone = draw(clips[:1])[0]
    red = bounds(alone[..., 0] > 3 * alone[..., 1])
    blend = draw(clips, overlaid=True)[0]
    # Purple is where both shirts, or both pairs of trousers, are.
    both = bounds(coloured(blend, "#783778"))
    assert np.abs(both - red).max() < 0.08 * np.ptp(red[:, 0])


def test_a_figure_is_turned_and_laid_over_the_person(people, monkeypatch):
    use_model(monkeypatch)
    (large, _), joints = people
    turned = replace(BODY, positions=3 * BODY.positions[..., ::-1] * [-1, 1, 1] + [4, 0, 2])
    pixels, on_screen = draw([large, turned], overlaid=True)
    for role in ("left_hand", "right_hand", "left_knee", "right_foot"):
        assert distance_to(coloured(pixels, MARK), on_screen(joints[6][role])) < 15


def test_the_scene_shows_the_documents_track_and_tracks_nothing_itself(window, people, monkeypatch):
    from alignment.tracking import tracks

    use_model(monkeypatch)
    document, scene, threads, track_of = (
        window.document,
        window.scene_panel.scene,
        [],
        tracks.track_of,
    )
    monkeypatch.setattr(
        tracks, "track_of", lambda *given: threads.append(current_thread().name) or track_of(*given)
    )
    document.set_view(tracked_joints=True)
    open_files(document, [people[0][0].source.path])
    wait_until(lambda: not scene.is_busy)
    assert threads == [CHANNEL]
    assert scene._loader.drawables.performers[0].track is document.tracking.track(document.clips[0])


def test_without_a_model_the_window_says_why_and_a_click_tells_its_place(window, people):
    panel, document, picks = window.scene_panel, window.document, []
    open_files(document, [people[0][0].source.path])
    show_with_focus(window, 1366, 768)
    window.menus.actions["tracked_joints"].trigger()
    settle(document)
    assert "no joints" in panel.omissions.text
    document.playhead.advance(4 / 15)
    pixels_of(panel.scene)
    wait_until(lambda: not panel.scene.is_busy)
    pixels = pixels_of(panel.scene)
    (top, left), (bottom, right) = bounds(pixels.min(axis=2) > 0.55)
    assert bottom - top > 0.85 * min(len(pixels), 0.75 * pixels.shape[1])
    panel.person_picked.connect(lambda *pick: picks.append(pick))
    click(panel.scene, QPointF(0.75 * left + 0.25 * right, (top + bottom) / 2))
    assert picks == [(0, pytest.approx((4, 0.25, 0.5), abs=0.02))]


@pytest.fixture
def large_video(tmp_path):
    """Its left half has the grey 20 times the frame's number."""
    pictures = [np.zeros((900, 1200, 3), np.uint8) for _ in range(8)]
    for number, picture in enumerate(pictures):
        picture[:, :600] = 20 * number
    return al.load(write_video(tmp_path / "large.mp4", pictures))


def test_a_proxy_shows_each_jump_at_once_and_the_sharp_picture_follows(large_video):
    video = large_video.mirrored().video
    assert proxy.needs_proxy(video)
    proxy.build_proxy(video, lambda *_: None)
    panel = VideoPanel(video, VideoListener(lambda: None, pytest.fail))
    for frame in (7, 2, 6, 1):
        image, shown = panel.picture(frame, 1200)
        assert shown == frame and image.width() == proxy.PROXY_SIDE
        assert image.pixelColor(900, 10).red() == pytest.approx(20 * frame, abs=4)
    wait_until(lambda: not panel.is_decoding)
    image, shown = panel.picture(1, 1200)
    assert (shown, image.width()) == (1, 1200)


def test_proxies_are_kept_by_content_and_within_their_room(large_video, monkeypatch):
    proxy.build_proxy(large_video.video, lambda *_: None)
    (folder,) = proxy.cache_folder("proxies").iterdir()
    (folder / "3.jpg").write_bytes(b"damaged")
    (stale := folder.with_name("other")).mkdir()
    (stale / "0.jpg").write_bytes(bytes(600_000))
    monkeypatch.setattr(proxy, "MOST_BYTES", 1_000_000)
    again = al.load(large_video.source.path).video
    monkeypatch.setattr(type(again.decoder), "picture", pytest.fail)
    proxy.build_proxy(again, lambda *_: None)
    assert proxy.proxy_picture(again, 2) is not None and proxy.proxy_picture(again, 3) is None
    assert not stale.exists()


def test_a_film_at_the_sources_quality_keeps_every_pixel_and_frame(tmp_path):
    stripes = np.zeros((120, 200, 3), np.uint8)
    stripes[:, ::2] = stripes[::2] = 255
    source, film = str(write_video(tmp_path / "a.mp4", [stripes] * 6, fps=50)), tmp_path / "b.mp4"
    assert (
        main(["render", source, source, "--method", "linear", "--source-quality", "-o", str(film)])
        == 0
    )
    with av.open(str(film)) as container:
        frames = [frame.to_ndarray(format="gray") for frame in container.decode(video=0)]
        assert container.streams.video[0].average_rate == 50 and len(frames) == 6
    top, left = bounds(frames[3] > 235)[0]
    assert np.abs(frames[3][top : top + 120, left : left + 200] - 1.0 * stripes[..., 0]).mean() < 5
