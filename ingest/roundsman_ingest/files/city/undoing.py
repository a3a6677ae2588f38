"""Undoes an import, with what it did to the register and the city's files."""

import hashlib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from pydantic import ConfigDict, ValidationError

from roundsman_domain.dated import Fact, Span
from roundsman_domain.errors import unreadable
from roundsman_domain.fields import Model
from roundsman_domain.register import Bin, Register
from roundsman_domain.settings.load import SETTINGS_FILE
from roundsman_ingest.files.bins_file import read_city_bins
from roundsman_ingest.files.city.saving import save_bytes
from roundsman_ingest.files.city.updating import set_bins
from roundsman_stream.city_data import CityData
from roundsman_stream.record.importing import Batch
from roundsman_stream.record.undoing import Undone, undo_events


class _File(Model):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    before: bytes
    digest_after: str


class _RegisterChange(Model):
    bins_file: _File | None = None
    settings_file: _File | None = None
    bins: dict[str, tuple[Bin | None, Bin | None]]  # before and after
    history: list[tuple[Fact, str, tuple[Span, ...], tuple[Span, ...]]]  # likewise


@contextmanager
def register_in(batch: Batch, data: CityData) -> Iterator[None]:
    """What the block does to the register becomes part of the batch."""
    paths = {"bins_file": data.folder / data.settings.bins, "settings_file": data.folder / SETTINGS_FILE}
    before, contents = data.register, {name: _content(path) for name, path in paths.items()}
    try:
        yield
    finally:
        files = {
            name: _File(before=contents[name], digest_after=_digest(content))
            for name, path in paths.items()
            if (content := _content(path)) != contents[name]
        }
        if files:
            after = data.register
            pairs = {name: (before.get(name), after.get(name)) for name in (*before.ids, *after.ids)}
            spans = (
                (*key, before.earlier(*key), after.earlier(*key))
                for key in {**before.history, **after.history}
            )
            change = _RegisterChange(
                **files,
                bins={name: (old, new) for name, (old, new) in pairs.items() if old != new},
                history=[entry for entry in spans if entry[2] != entry[3]],
            )
            batch.add_register(
                zlib.compress(change.model_dump_json(exclude_none=True).encode()), len(change.bins)
            )


def undo_import(data: CityData, number: int, by: str) -> Undone:
    return undo_events(data, number, by, partial(_undo_register, data))


def _undo_register(data: CityData, body: bytes) -> int:
    """A field that has been changed again since stays as it is. Returns how many bins were put back."""
    change, register = _RegisterChange.model_validate_json(zlib.decompress(body)), data.register
    targets = {name: _reverted(register.get(name), old, new) for name, (old, new) in change.bins.items()}
    targets = {name: bin and _without_taken_sensor(bin, register, targets) for name, bin in targets.items()}
    _put_back(data.folder, SETTINGS_FILE, change.settings_file)
    if _put_back(data.folder, data.settings.bins, change.bins_file):
        data.bins.follow_file(read_city_bins(data).bins)
    elif targets:
        set_bins(data, targets, [])
    followed = data.register  # the file has overruled what was changed on the dashboard
    if edited := [bin for name, bin in targets.items() if bin and bin != followed.get(name)]:
        data.bins.put(*edited)
    for name in (name for name, bin in targets.items() if bin is None and name in followed):
        data.bins.delete(name)
    # Neither the import nor its undoing was a change in the street, so neither leaves a date.
    history = {key: register.earlier(*key) for key in {**register.history, **data.register.history}}
    history |= {
        (fact, name): old for fact, name, old, new in change.history if register.earlier(fact, name) == new
    }
    data.bins.restore_history(
        {key: spans for key, spans in history.items() if key[0] != "former calibration"}
    )
    return sum(bin != register.get(name) for name, bin in targets.items())


def _reverted(current: Bin | None, old: Bin | None, new: Bin | None) -> Bin | None:
    if old is None or new is None or current is None:
        return None if old is None else old if current == new else current
    fields = {name: getattr(old, name) for name, value in current if value == getattr(new, name)}
    try:
        return Bin.model_validate(
            {name: value for name, value in (dict(current) | fields).items() if value is not None}
        )
    except ValidationError:  # the later change contradicts the old values
        return current


def _without_taken_sensor(bin: Bin, register: Register, targets: dict[str, Bin | None]) -> Bin:
    holder = register.with_sensor(bin.sensor) if bin.sensor else None
    if (
        holder
        and holder.id != bin.id
        and (then := targets.get(holder.id, holder))
        and then.sensor == holder.sensor
    ):
        return bin.model_copy(update={"sensor": None})
    return bin


def _put_back(folder: Path, name: str, file: _File | None) -> bool:
    """Only if nobody has changed it since."""
    if file is None or _digest(_content(folder / name)) != file.digest_after:
        return False
    save_bytes(folder, name, file.before, [])
    return True


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
