"""Headings in the list of a combo box."""

from typing import TypeAlias

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QComboBox, QStyledItemDelegate, QStyleOptionViewItem

from viewer.widgets.guard import guarded

GROUP = Qt.ItemDataRole.UserRole + 1
"""The role that holds an item's heading. The items of a group are neighbours."""
_Index: TypeAlias = QModelIndex | QPersistentModelIndex
_MARGIN, _INDENT, _ABOVE = 4, 12, 7


@guarded
class GroupHeadings(QStyledItemDelegate):
    """A heading is drawn above its group's first item. It is no row, so keys never stop on it."""

    def __init__(self, box: QComboBox) -> None:
        super().__init__(box)
        box.setItemDelegate(self)

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        width, metrics = super().sizeHint(option, index).width(), option.fontMetrics
        heading = heading_above(index)
        return QSize(
            max(width + _INDENT, metrics.horizontalAdvance(heading) + 2 * _MARGIN),
            metrics.height() + 2 + (metrics.height() + _ABOVE) * bool(heading),
        )

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        item = QStyleOptionViewItem(option)
        if heading := heading_above(index):
            painter.setPen(option.palette.placeholderText().color())
            painter.drawText(option.rect.adjusted(_MARGIN, _ABOVE, 0, 0), 0, heading)
        top = (option.fontMetrics.height() + _ABOVE) * bool(heading)
        item.rect = option.rect.adjusted(_INDENT, top, 0, 0)
        super().paint(painter, item, index)


def heading_above(index: _Index) -> str:
    group = index.data(GROUP)
    return "" if group == index.sibling(index.row() - 1, 0).data(GROUP) else group
