import pytest

import alignment as al


@pytest.fixture
def opened(tmp_path):
    """Load text or bytes as a file of the given name."""

    def load(content, name="take.csv", **hints):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return al.load(path, **hints)

    return load
