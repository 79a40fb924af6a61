"""The Clip and Video menus, which work on the selected clip."""

from functools import partial

from PySide6.QtWidgets import QWidget

from viewer.app.actions.action import Action, Condition, Menu
from viewer.commands import clips, cycles
from viewer.commands.project import ProjectCommands
from viewer.commands.video import VideoCommands
from viewer.model.document import Document


# fmt: off
def clip_menu(document: Document, projects: ProjectCommands, parent: QWidget) -> Menu:
    def index() -> int:
        return document.playhead.active_clip

    def has_clips() -> object:
        return document.clips

    def has_points() -> object:
        return document.clips and document.clips[index()].positions is not None

    def take_is(flag: str) -> Condition:
        return lambda: getattr(clips.selected_take(document), flag, False)

    return (
        Action("reference", "Make reference", "Retime the other clips to the selected one",
               partial(clips.move, document, 0), "", "star", lambda: index() > 0),
        Action("clip_up", "Move up", "Move the selected clip up the list",
               lambda: clips.move(document, index() - 1), "Ctrl+Up", enabled=lambda: index() > 0),
        Action("clip_down", "Move down", "Move the selected clip down the list",
               lambda: clips.move(document, index() + 1), "Ctrl+Down",
               enabled=lambda: index() + 1 < len(document.clips)),
        Action("next_clip", "Select next clip", "Select the next clip in the list",
               lambda: document.select_clip((index() + 1) % len(document.clips)), "C",
               enabled=lambda: len(document.clips) > 1),
        None,
        Action("hide", "Hide", "Keep the selected clip aligned but out of sight",
               partial(clips.toggle_hidden, document), "H", "", has_clips, take_is("hidden")),
        Action("mirror", "Mirror", "Swap left and right in the selected clip",
               partial(clips.toggle_mirror, document), "M", "mirror",
               lambda: has_points() or (document.clips and document.clips[index()].video),
               take_is("mirrored")),
        Action("loop_clip", "Loop the cycle",
               "Repeat the selected clip, or its trim, for as long as the reference lasts",
               partial(clips.toggle_loop, document), "R", "cycle", has_clips, take_is("loop")),
        Action("fit_loops", "Repeat loops to fit", "Give each loop the cycles that it now needs",
               partial(clips.repeat_loops, document),
               enabled=lambda: any(take.loop for take in document.state.takes)),
        Action("keep_flight", "Keep flight at its own speed",
               "Retime jumps on the ground only, so that gravity stays as it was",
               partial(clips.toggle_keep_flight, document), enabled=has_clips,
               checked=lambda: document.state.all_options.keep_flight),
        None,
        Action("trim_start", "Trim start to playhead", "Leave out the clip's earlier frames",
               partial(clips.trim_at_playhead, document, end=False), "[", enabled=has_clips),
        Action("trim_end", "Trim end to playhead", "Leave out the clip's later frames",
               partial(clips.trim_at_playhead, document, end=True), "]", enabled=has_clips),
        Action("untrim", "Clear trim", "Align all of the selected clip",
               partial(clips.clear_trim, document), enabled=has_clips),
        Action("cycles", "Cut into cycles…", "Replace the clip by its strides or repetitions",
               partial(cycles.ask_to_cut, document, parent), enabled=has_clips),
        Action("mean", "Make the mean the reference…", "Add the mean take, with the mean timing",
               partial(cycles.ask_for_mean, document, parent), enabled=lambda: document.current),
        None,
        Action("match_joints", "Joint match…", "See and correct which joints stand for which",
               partial(clips.match_joints, document, parent), enabled=has_points),
        Action("import", "Import settings…", "Choose its take, columns, rate, unit and up axis",
               partial(clips.review_import, document, parent), enabled=has_clips),
        Action("rename_clip", "Rename…", "Give the selected clip another name",
               partial(clips.rename, document, parent), enabled=has_clips),
        Action("relink", "Relink…", "Take the selected clip from another file, and keep its keys",
               lambda: projects.relink(index()), enabled=has_clips),
        Action("remove", "Remove", "Remove the selected clip", partial(clips.remove, document),
               "", "close", has_clips),
    )


def video_menu(document: Document, videos: VideoCommands) -> Menu:
    def has_video() -> object:
        return videos.selected

    def has_joints() -> object:
        return videos.selected and document.tracking.track(videos.selected)

    return (
        Action("follow_main", "Follow the main person",
               "Track whoever is large, central and moving. A click on the video chooses another",
               partial(videos.follow, None), "", "", has_video, partial(videos.follows, None)),
        Action("follow_nobody", "Follow nobody",
               "Compare by optical flow, as for an animal, a hand or a machine",
               partial(videos.follow, "none"), "", "", has_video, partial(videos.follows, "none")),
        Action("resume_tracking", "Resume tracking", "Go on where tracking was cancelled",
               document.solve, enabled=lambda: document.tracking.stopped),
        None,
        Action("export_points", "Export tracked points…",
               "Write the selected video's joints, not retimed, as CSV, TRC or C3D",
               videos.export_points, enabled=has_joints),
        None,
        Action("pose_model", "Pose model…", "Download the model that finds joints, or pick a file",
               videos.offer_model),
    )
# fmt: on
