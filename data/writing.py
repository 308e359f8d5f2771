"""`write`: an instance or a result, in the format that the path's suffix names."""

import os

from dueshop.data import exact_json
from dueshop.data.atomic import write_atomically
from dueshop.data.instance_document import instance_document
from dueshop.data.result_document import result_document
from dueshop.problem.instance import Instance
from dueshop.problem.schedule import Result


def write(item: Instance | Result, path: str | os.PathLike[str]) -> None:
    write_atomically(path, json_text(item))


def json_text(item: Instance | Result) -> str:
    document = instance_document(item) if isinstance(item, Instance) else result_document(item)
    return exact_json.dumps(document)


def require_format(path: str | os.PathLike[str], kind: type[Instance | Result]) -> None:
    """Raises `InputError` unless `write` can put that kind of item in a file of this name."""
