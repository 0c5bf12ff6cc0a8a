import pytest

from tests.readers.saved import Folder


@pytest.fixture
def folder(tmp_path):
    """A folder to save tables in and read them back from."""
    return Folder(tmp_path)
