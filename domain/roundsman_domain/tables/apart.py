"""Reads GIS files, xls and ods in a process of their own.

GDAL and calamine take whatever memory a file asks for, and can crash on a damaged one. Neither may end
a dashboard that was handed such a file.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import FileOptions, Grid
from roundsman_domain.tables.limits import MAX_BYTES, MAX_READER_BYTES, MAX_READER_S, at_most
from roundsman_domain.tables.rows import Rows

Reader = Literal["layers", "sheets"]  # the modules beside this one that have a `read`
_Read = Callable[[bytes, str, FileOptions, Path], Iterator[Grid]]


def read_apart(reader: Reader, raw: bytes, source: str, options: FileOptions) -> list[Grid]:
    with TemporaryDirectory(prefix="roundsman-") as scratch:
        task = json.dumps([reader, source, asdict(options), scratch])
        try:
            done = subprocess.run(
                [sys.executable, "-P", "-m", __name__, task],
                input=raw,
                capture_output=True,
                timeout=MAX_READER_S,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves memory
                check=False,
            )
        except subprocess.TimeoutExpired:
            problem = f"it takes more than {MAX_READER_S} s to read, which is the limit"
            raise InputError(source, problem, "Save only the table that you need.") from None
    if done.returncode:
        problem = (
            f"it is damaged, or needs more than {MAX_READER_BYTES:,} bytes of memory, which is the limit"
        )
        raise InputError(source, problem, "Open it, and save only the table that you need.")
    grids, lines = [], map(json.loads, done.stdout.splitlines())
    for head in lines:
        if isinstance(head, list):
            raise InputError(*head)
        count = head.pop("rows")
        grids.append(Grid(rows=Rows(next(lines) for _ in range(count)), **head))
    return grids


def _answer(reader: Reader, source: str, options: FileOptions, scratch: Path) -> list[str]:
    """For each grid a line that describes it, and a line for each row."""
    read: _Read = import_module(f"{__package__}.{reader}").read
    lines, size = [], 0
    for grid in read(sys.stdin.buffer.read(), source, options, scratch):
        lines.append(json.dumps(vars(grid) | {"rows": len(grid.rows)}))
        for numbered in zip(grid.rows.numbers, grid.rows, strict=True):
            size += sum(map(len, numbered[1]))
            at_most(size, MAX_BYTES, "characters", source)
            lines.append(json.dumps(numbered))
    return lines


def _main() -> None:
    if sys.platform == "linux":
        import resource

        allowed = resource.getrlimit(resource.RLIMIT_AS)[0]
        limit = MAX_READER_BYTES if allowed == resource.RLIM_INFINITY else min(allowed, MAX_READER_BYTES)
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    reader, source, options, scratch = json.loads(sys.argv[1])
    try:
        lines = _answer(reader, source, FileOptions(**options), Path(scratch))
    except InputError as error:
        lines = [json.dumps(error.args)]
    sys.stdout.writelines(f"{line}\n" for line in lines)


if __name__ == "__main__":
    _main()
