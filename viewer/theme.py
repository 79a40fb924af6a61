"""The colours of the interface: a dark and a light theme, and the marks on the cost matrix."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    panel: str
    canvas: str
    """Behind plots and the scene."""
    field: str
    line: str
    text: str
    quiet: str
    accent: str
    key: str
    warning: str
    floor_glow: tuple[float, float, float]
    """The RGB that the scene's floor adds to a dark canvas, or takes off a light."""
    clips: tuple[str, ...]
    """The first follow Okabe and Ito, "Color Universal Design", for every colour vision. From the
    eleventh on, each is the legible colour that is furthest in Oklab from all before it, and has
    the same hue in both themes."""

    def clip_colour(self, index: int) -> str:
        return self.clips[index % len(self.clips)]


# fmt: off
DARK = Theme(
    name="dark", window="#15171b", panel="#1d2026", canvas="#111317", field="#292d35",
    line="#343943", text="#dde1e8", quiet="#8e96a3", accent="#6ea8fe", key="#ffd75e",
    warning="#ff8a73", floor_glow=(0.105, 0.115, 0.135),
    clips=("#56b4e9", "#f0a030", "#1fc496", "#dd8ab8", "#f0e442",
           "#e8703a", "#7d8cff", "#c9ced6", "#a5dd7a", "#b08968",
           "#6e799e", "#be5ff1", "#04f1dc", "#ffb3fc", "#0576ea",
           "#62c700", "#ffaba5", "#f657bf", "#bea7fe", "#7962dd",
           "#fe7dfc", "#bf5350", "#9f83c4", "#0d96af", "#f76689",
           "#e63281", "#ada21e", "#86cdff", "#d7c477", "#70815b",
           "#9a6c73", "#b3f835", "#d140b7", "#16b4bb", "#ffd5b0",
           "#b67703", "#9bc3a5", "#54e75c", "#965fb6", "#829b76"),
)
LIGHT = Theme(
    name="light", window="#e4e7ec", panel="#f3f4f7", canvas="#fbfbfd", field="#ffffff",
    line="#c8cdd6", text="#1d2128", quiet="#5d6573", accent="#1f66d0", key="#c98a00",
    warning="#b8321a", floor_glow=(0.095, 0.085, 0.07),
    clips=("#0072b2", "#d97a00", "#00926a", "#bb5a94", "#9a8f00",
           "#c4420f", "#4c57d6", "#58606c", "#5c9a2a", "#7f5539",
           "#7f8ab1", "#a03ed0", "#074d45", "#661c66", "#2b8afd",
           "#367103", "#881f23", "#b90c89", "#6621be", "#8a75f1",
           "#8d018e", "#d46661", "#8366a6", "#1190a8", "#ba2b57",
           "#df2a7c", "#766d0b", "#075178", "#594b03", "#82936c",
           "#ad7d85", "#2a4001", "#cb39b1", "#087a7f", "#532e01",
           "#af7204", "#3c6045", "#045d11", "#a871c9", "#667e5b"),
)
# fmt: on
THEMES = {theme.name: theme for theme in (DARK, LIGHT)}
PAPER = replace(LIGHT, canvas="#ffffff", line="#7a828f", quiet="#3a404a")
"""For figures: a white ground, and axes that are dark enough to print."""

SCENE_TINT = "#ff2447"
"""Of a joint that is far from its match."""

# The matrix's colour map is dark in both themes, so what lies on it has the same colours in both.
MATRIX_INK = "#ffffff"
MATRIX_SHADOW = "#0b0d10"
MATRIX_PINNED = "#ff8fd0"
MATRIX_UNSHARED = "#30343c"
MATRIX_BLANK = "#1d2026"
"""Stands in for the colour map where there are no costs."""
