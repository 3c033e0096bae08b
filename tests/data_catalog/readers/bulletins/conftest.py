import pytest

from data_catalog.readers.bulletins import read_bulletin


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "nameless"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_bulletin(path, **options)

    return read
