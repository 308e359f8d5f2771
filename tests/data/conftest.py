from pathlib import Path
from warnings import catch_warnings

import pytest

import dueshop


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Writes a file in an empty working folder, and returns its name."""
    monkeypatch.chdir(tmp_path)

    def save(name, content):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return save


@pytest.fixture
def refusal():
    """The lines of the error with which `read` refuses a source."""

    def refusal(source, **options):
        with pytest.raises(dueshop.InputError) as caught, catch_warnings(action="ignore"):
            dueshop.read(source, **options)
        return [str(fault) for fault in caught.value.faults]

    return refusal


@pytest.fixture
def folder(save):
    """Writes tables as a folder of CSV files, and returns its name. A slash ends a row."""

    def folder(**tables):
        for name, text in tables.items():
            save(f"f/{name}.csv", text.replace(" / ", "\n"))
        return "f"

    return folder
