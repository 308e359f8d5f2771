"""Opens a source and tells its format by its content, since suffixes are often wrong."""

from pathlib import Path
from typing import NamedTuple

from dueshop.data.benchmarks import formats
from dueshop.data.files import MAX_BYTES, TABLE_SUFFIXES, decode, is_folder, is_table, read_bytes
from dueshop.data.tables.grids import Grid
from dueshop.problem.errors import Fault, InputError

MAX_FILES = 100
"""CSV files in a folder."""

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Text(NamedTuple):
    """A file that is not a table."""

    text: str
    is_json: bool


Content = Text | list[Grid]


def open_path(path: Path, name: str, encoding: str | None) -> Content:
    if is_folder(path):
        return _folder(path, name, encoding)
    content = read_bytes(path)
    if content.startswith(_OLE):
        raise InputError("this is an old .xls or a password-protected workbook; save it as .xlsx")
    if content.startswith(_ZIP):
        from dueshop.data.tables.containers.workbook_reader import read_grids

        return read_grids(content, name)
    text, suffix = decode(content, encoding, name), path.suffix.lower()
    if suffix == ".json" or (text.lstrip()[0] in "{[" and suffix not in TABLE_SUFFIXES):
        return Text(text, is_json=True)
    from dueshop.data.tables.containers.csv_files import has_header, read_grid

    if suffix not in TABLE_SUFFIXES and not has_header(text) and formats.recognises(text):
        return Text(text, is_json=False)
    return [read_grid(text, path.stem, name)]


def _folder(folder: Path, name: str, encoding: str | None) -> list[Grid]:
    from dueshop.data.tables.containers.csv_files import read_grid

    try:
        files = [file for file in sorted(folder.iterdir()) if is_table(file)]
        size = sum(file.stat().st_size for file in files)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if not files:
        raise InputError("the folder holds no CSV files")
    if len(files) > MAX_FILES or size > MAX_BYTES:
        raise InputError(
            f"the folder is over the limit of {MAX_FILES} files or {MAX_BYTES >> 20} MB"
        )
    grids, faults = [], []
    for file in files:
        place = str(Path(name, file.name))
        try:
            if (content := read_bytes(file)).strip(b"\xef\xbb\xbf \r\n"):
                grids.append(read_grid(decode(content, encoding, place), file.stem, place))
        except InputError as error:
            faults += [Fault(fault.place or place, fault.cause) for fault in error.faults]
    if faults:
        raise InputError(*faults)
    return grids
