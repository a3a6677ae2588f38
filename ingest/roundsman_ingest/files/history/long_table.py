"""Tables with a row for each measurement, as databases export them: a field's name, and beside it a value."""

from collections.abc import Iterator, Mapping

from roundsman_domain.errors import InputError
from roundsman_domain.tables.cells import clean, folded, words
from roundsman_domain.tables.rows import Row, Rows
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import quoted, some
from roundsman_ingest.files.history.levels import ANY_VALUE
from roundsman_ingest.files.vocabulary import mentions, rank

MOST_FIELDS = 50
_MEASURES = ("fill", "distance_mm", "battery", "temperature_c", "kg", "lat", "lon", "odometer_km", "fuel_l")
_OF_FIELDS = {
    *(
        "field",
        "fieldname",
        "variable",
        "parameter",
        "metric",
        "measure",
        "quantity",
        "attribute",
        "attrname",
    ),
    *(
        "key",
        "property",
        "observedproperty",
        "messgrosse",
        "messgroesse",
        "grandeur",
        "parametro",
        "magnitud",
    ),
}
_MAYBE_OF_FIELDS = ("type", "name", "measurement", "sensortype", "datatype", "channel", "datastream")
_OF_VALUES = {*ANY_VALUE, "attrvalue", "messwert", "result", "state"}
_OF_UNITS = ("unit", "units", "uom", "einheit", "unite", "unidad", "eenheid")


def by_field(table: Table, choices: Mapping[str, str]) -> Table:
    """Such a table with a column for each field. Rows of one bin and time then make one event."""
    headers = [folded(header) for header in table.headers]
    values = [n for n, name in enumerate(headers) if name in _OF_VALUES and _has_numbers(table, n)]
    if not values:
        return table
    value = min(values, key=lambda n: headers[n] != "value")
    candidates = {n: names for n in range(len(headers)) if n != value and (names := _field_names(table, n))}
    if not candidates:
        return table
    field = max(candidates, key=lambda n: (sum(map(_is_measure, candidates[n])), headers[n] in _OF_FIELDS))
    spelt = {folded(name): name for name in reversed(candidates[field])}
    same = {name: spelt[folded(name)] for name in candidates[field]}
    names = list(dict.fromkeys(same.values()))
    if len(names) == 1 and headers[value] in map(folded, choices.values()):
        return table
    unit = next((n for n, name in enumerate(headers) if name in _OF_UNITS), None)
    rest = [n for n in range(len(headers)) if n not in (field, value, unit)]
    if shifted := table.shifted_rows():
        raise InputError(table.place(min(shifted)), shifted[min(shifted)])
    units: dict[str, set[str]] = {name: set() for name in names}

    def spread() -> Iterator[tuple[int, Row]]:
        for number, cells in zip(table.rows.numbers, table.rows, strict=True):
            row = cells + [""] * (len(headers) - len(cells))
            if name := same.get(clean(row[field])):
                units[name].add("" if unit is None else clean(row[unit]))
            yield number, [row[n] for n in rest] + [row[value] if one == name else "" for one in names]

    rows = Rows(spread())
    if mixed := next((name for name in names if len(units[name] - {""}) > 1 and _is_measure(name)), None):
        problem = f"{quoted(mixed)} comes in several units: {some(map(quoted, sorted(units[mixed])))}"
        raise InputError(table.source, problem, "Import the rows of each unit on their own.")
    titles = [f"{name} ({stated})" if (stated := max(units[name])) else name for name in names]
    table.notes.append(
        f"{table.name(field)} says what each {table.name(value)} is, so each of these was read as a column: "
        f"{some(map(quoted, names), 8)}."
    )
    return Table(table.grid, [*(table.headers[n] for n in rest), *titles], rows, table.decimal)


def _has_numbers(table: Table, column: int) -> bool:
    return any(cell.lstrip("-+.,")[:1].isdigit() for cell in table.sample(column))


def _field_names(table: Table, column: int) -> list[str]:
    """Empty unless the header or the cells show that they name what was measured."""
    is_titled = folded(table.headers[column]) in _OF_FIELDS
    names: dict[str, None] = {}
    for cells in table.blocks(column):
        names |= dict.fromkeys(filter(None, cells))
        if len(names) > MOST_FIELDS:
            if is_titled and any(map(_is_measure, names)):
                problem = f"{table.name(column)} names more than {MOST_FIELDS} fields, which is the limit"
                raise InputError(table.source, problem, "Export only the level, the battery and the like.")
            return []
    if is_titled:
        return list(names) if len(names) > 1 or any(map(_is_measure, names)) else []
    # A status may be `full` and a place `Net`, so under any other header one such word is not enough.
    roles = [
        role
        for name in names
        for role in _MEASURES
        if rank(name, role) is not None and folded(name) != "full"
    ]
    is_hinted = folded(table.headers[column]) in _MAYBE_OF_FIELDS
    return list(names) if roles and (is_hinted or len(set(roles)) > 1 or len(roles) == len(names)) else []


def _is_measure(name: str) -> bool:
    is_worded = len(words(name)) <= 4 and not any(map(str.isdigit, name))
    return any(rank(name, role) is not None or (is_worded and mentions(name, role)) for role in _MEASURES)
