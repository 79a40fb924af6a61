"""The actions behind the menus, the buttons, the shortcuts and the help sheet.

A function a menu. Each is given the models, views and commands that its actions work on.
"""

from viewer.app.actions.action import Action, Menu
from viewer.app.actions.clips import clip_menu, video_menu
from viewer.app.actions.edits import edit_menu, keys_menu
from viewer.app.actions.files import export_menu, file_menu
from viewer.app.actions.showing import gallery_menu, help_menu
from viewer.app.actions.viewing import play_menu, view_menu

__all__ = [
    "Action",
    "Menu",
    "clip_menu",
    "edit_menu",
    "export_menu",
    "file_menu",
    "gallery_menu",
    "help_menu",
    "keys_menu",
    "play_menu",
    "video_menu",
    "view_menu",
]
