import pytest


@pytest.fixture
def proof(tmp_path):
    return tmp_path / "shop.proof"
