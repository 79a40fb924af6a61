"""Where the shipped assets and the manual are: inside the package in a wheel, else beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent
ASSETS, DOCS = _ROOT / "assets", _ROOT / "docs"
