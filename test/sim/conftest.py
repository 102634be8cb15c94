import pytest

from support.raw_client import raw_client


@pytest.fixture
def client(request, tmp_path):
    with raw_client(request.param, tmp_path) as ready:
        yield ready
