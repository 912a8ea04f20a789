import pytest

from nbldpc.model import load_code


@pytest.fixture
def read(tmp_path):
    """Load a code from a file of this text or these bytes."""

    def read(content, name="h", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_code(tmp_path / name, **options)

    return read
