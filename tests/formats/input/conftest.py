import pytest


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes to a file whose extension says nothing, and returns its path."""

    def write(content, name="input.dat"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
