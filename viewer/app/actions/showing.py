"""The Gallery and Help menus."""

from functools import partial

from viewer.app.actions.action import Action, Command, Menu
from viewer.app.presentation import Presentation
from viewer.commands.gallery import GalleryCommands
from viewer.commands.open import OpenCommands
from viewer.gallery import DEMO, GALLERY


# fmt: off
def gallery_menu(
    gallery: GalleryCommands, presentation: Presentation, opener: OpenCommands
) -> Menu:
    return (
        *(Action(entry.title, entry.title, entry.subject, partial(gallery.show, entry))
          for entry in (DEMO, *GALLERY)),
        None,
        Action("next_demo", "Next slide", "Show the next example or slide. Open work is kept",
               partial(gallery.step, 1), "PgDown", "gallery", short="Gallery"),
        Action("previous_demo", "Previous slide", "Show the slide before. Open work is the first",
               partial(gallery.step, -1), "PgUp"),
        Action("my_work", "Back to my work", "Return to the work that a slide took the place of",
               gallery.return_to_work, "Ctrl+Home", enabled=lambda: gallery.away, hides=True),
        Action("choose_slides", "Choose projects as slides…",
               "Step through your own projects, in the order of their names", opener.choose_slides),
        Action("gallery_slides", "Use the gallery as slides", "Step through the examples again",
               partial(gallery.set_slides, ()), enabled=lambda: gallery.deck.projects, hides=True),
        Action("present", "Present", "Fill the screen with the scene and the matrix. B blanks it",
               lambda: presentation.set_active(not presentation.active), "F5 F11 Shift+F5",
               "present", checked=lambda: presentation.active),
        None,
        Action("samples", "Download real takes", "Fetch takes from the CMU motion capture database",
               opener.download_samples),
    )


def help_menu(show_manual: Command, show_shortcuts: Command, opener: OpenCommands) -> Menu:
    return (
        Action("manual", "Manual", "Open the tutorials and the reference", show_manual, "F1"),
        Action("help", "Shortcuts", "List the shortcuts and gestures", show_shortcuts, "Shift+F1"),
        None,
        Action("examples", "Copy the example files",
               "Put the tutorials' files into your documents", opener.copy_examples),
    )
# fmt: on
