"""Where what can be worked out again is kept between runs."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(name: str) -> Path:
    """In INSTEP_HOME, or else in the system's place for caches. It may not exist yet."""
    return Path(os.environ.get("INSTEP_HOME") or user_cache_path("instep")) / name
