"""A page of Markdown, set in a theme's colours, with its pictures fitted to the width."""

import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QPoint, Qt, QTimer, QUrl
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QImage,
    QResizeEvent,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QFrame, QTextBrowser

from viewer.theme import Theme
from viewer.widgets.guard import guarded

_Feature = QTextDocument.MarkdownFeature
_DIALECT = _Feature.MarkdownDialectGitHub | _Feature.MarkdownNoHTML
_TYPE_SCALE, _CODE_SCALE = 1.15, 0.92
_LINE_PERCENT = 118
_MARGIN, _WIDEST = 20, 1000
_REFIT_MS = 100


def anchor_of(heading: str) -> str:
    """As GitHub makes it, so that the same links work there."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def plain_text(markdown: str) -> str:
    """What a reader sees of it."""
    document = QTextDocument()
    document.setMarkdown(markdown, _DIALECT)
    return document.toPlainText()


@guarded
class MarkdownView(QTextBrowser):
    """It follows no link by itself: a click emits `anchorClicked`."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._markdown, self._folder = theme, "", Path()
        self.setOpenLinks(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        # A bar that came and went would change the width, and so the pictures, without end.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self._refit = QTimer(self, singleShot=True, interval=_REFIT_MS)
        self._refit.timeout.connect(self._set_again)

    @property
    def place(self) -> int:
        """The position of the first character in sight, which outlasts a change of width."""
        scrolled = self.verticalScrollBar().value()
        return self.cursorForPosition(QPoint(0, _MARGIN // 2)).position() if scrolled else 0

    def show_markdown(self, markdown: str, folder: Path) -> None:
        """Pictures are looked for from `folder`."""
        self._markdown, self._folder = markdown, folder
        self._set()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._set_again()

    def headings(self) -> dict[str, int]:
        """The position of each, by its anchor."""
        found = [block for block in self._blocks() if block.blockFormat().headingLevel()]
        return {anchor_of(block.text()): block.position() for block in reversed(found)}

    def scroll_to(self, place: int) -> None:
        """Bring this position's line to the top."""
        cursor, bar = QTextCursor(self.document()), self.verticalScrollBar()
        cursor.setPosition(min(place, self.document().characterCount() - 1))
        self.setTextCursor(cursor)
        bar.setValue(bar.value() + self.cursorRect().top() - _MARGIN // 4 if place else 0)

    def select_next(self, text: str, backwards: bool = False) -> bool:
        """Select the next occurrence, if there is one. If that scrolls, it comes to the middle."""
        bar, flag = self.verticalScrollBar(), QTextDocument.FindFlag
        before = bar.value()
        is_found = self.find(text, flag.FindBackward if backwards else flag(0))
        if bar.value() != before:
            bar.setValue(bar.value() + self.cursorRect().top() - self.viewport().height() // 2)
        return is_found

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._refit.start()

    def _set_again(self) -> None:
        place = self.place
        self._set()
        self.scroll_to(place)

    def _set(self) -> None:
        self._refit.stop()
        # Styled while no view shows it, as each change would lay it out anew.
        old, document, font = self.document(), QTextDocument(self), self.font()
        font.setPointSizeF(_TYPE_SCALE * font.pointSizeF())
        document.setDefaultFont(font)
        document.setUndoRedoEnabled(False)
        document.setMarkdown(self._markdown, _DIALECT)
        _unescape_bars(document)
        side = max(_MARGIN, (self.viewport().width() - _WIDEST) // 2)
        frame = document.rootFrame().frameFormat()
        frame.setMargin(_MARGIN)
        frame.setLeftMargin(side)
        frame.setRightMargin(side)
        document.rootFrame().setFrameFormat(frame)
        for block in self._blocks(document):
            self._style_block(block, self.viewport().width() - 2 * side)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                self._style_table(table)
        is_ours = old.parent() is self
        self.setDocument(document)
        if is_ours:
            old.deleteLater()
        document.size()  # Qt lays long pages out bit by bit, and could not yet scroll to an end.

    def _blocks(self, document: QTextDocument | None = None) -> Iterator[QTextBlock]:
        block = (document or self.document()).begin()
        while block.isValid():
            yield block
            block = block.next()

    def _style_block(self, block: QTextBlock, width: int) -> None:
        cursor, look = QTextCursor(block), block.blockFormat()
        language = _language_of(block)
        is_code = language is not None
        runs = [(run.start, run.length, QTextCharFormat(run.format)) for run in block.textFormats()]
        if is_code:
            look.setBackground(QColor(self._theme.window))
            look.setNonBreakableLines(False)
            look.setTopMargin(0 if _language_of(block.previous()) == language else 8)
            look.setBottomMargin(0 if _language_of(block.next()) == language else 8)
        elif look.headingLevel():
            look.setTopMargin(22 if block.position() else 0)
            look.setBottomMargin(6)
        elif not cursor.currentTable():
            gap = 3 if block.textList() else 8
            look.setTopMargin(gap)
            look.setBottomMargin(gap)
            if not any(run.isImageFormat() for _, _, run in runs):
                proportional = QTextBlockFormat.LineHeightTypes.ProportionalHeight
                look.setLineHeight(_LINE_PERCENT, proportional.value)
        cursor.setBlockFormat(look)
        for start, length, run in runs:
            cursor.setPosition(block.position() + start)
            cursor.setPosition(block.position() + start + length, QTextCursor.MoveMode.KeepAnchor)
            if run.isImageFormat():
                indent = look.indent() + bool(block.textList())
                self._fit_picture(cursor, run, width - indent * block.document().indentWidth())
            elif run.isAnchor() or run.fontFixedPitch() or is_code:
                cursor.mergeCharFormat(self._look_of(run, is_code, block.document()))

    def _look_of(
        self, run: QTextCharFormat, is_code: bool, document: QTextDocument
    ) -> QTextCharFormat:
        look = QTextCharFormat()
        if run.isAnchor():
            look.setForeground(QColor(self._theme.accent))
        if is_code or run.fontFixedPitch():
            fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
            look.setFontFamilies([fixed.family()])
            look.setFontPointSize(_CODE_SCALE * document.defaultFont().pointSizeF())
        return look

    def _fit_picture(self, cursor: QTextCursor, run: QTextCharFormat, room: float) -> None:
        """Scaled here, as Qt would scale it coarsely and make its text illegible."""
        look, ratio = run.toImageFormat(), self.devicePixelRatioF()
        picture = QImage(str(self._folder / look.name()))
        if picture.isNull():
            return
        width = max(1, min(picture.width(), int(room)))
        look.setWidth(width)
        look.setHeight(picture.height() * width / picture.width())
        look.setToolTip(look.stringProperty(QTextFormat.Property.ImageAltText))
        smooth = Qt.TransformationMode.SmoothTransformation
        picture = picture.scaledToWidth(round(width * ratio), smooth)
        picture.setDevicePixelRatio(ratio)
        kind = QTextDocument.ResourceType.ImageResource
        cursor.document().addResource(kind, QUrl(look.name()), picture)
        cursor.setCharFormat(look)

    def _style_table(self, table: QTextTable) -> None:
        look = table.format()
        look.setBorderCollapse(True)
        look.setBorder(1)
        look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
        look.setBorderBrush(QColor(self._theme.line))
        look.setCellSpacing(0)
        look.setCellPadding(5)
        look.setTopMargin(6)
        look.setBottomMargin(10)
        table.setFormat(look)


def _language_of(block: QTextBlock) -> str | None:
    """None unless it is a line of fenced code."""
    look = block.blockFormat()
    if not look.hasProperty(QTextFormat.Property.BlockCodeFence):
        return None
    return look.stringProperty(QTextFormat.Property.BlockCodeLanguage)


def _unescape_bars(document: QTextDocument) -> None:
    """A table's cell has to escape its bars, and within code Qt keeps the backslash."""
    found = QTextCursor(document)
    while not (found := document.find("\\|", found)).isNull():
        if found.currentTable():
            found.insertText("|")
