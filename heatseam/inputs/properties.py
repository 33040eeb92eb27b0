"""A table of a material's properties: what each of its columns is."""

import re
from collections.abc import Mapping, Sequence

from adapters.errors import InputError
from heatseam.inputs.columns import is_counter, is_variable
from heatseam.inputs.headers import plain_name
from heatseam.inputs.tables import Column, Table
from heatseam.inputs.units import converts

# Other quantities of data sheets, by unit and by name. One of the first kind implies a thermal
# property, so it must not stand beside a named material's value of that property unheeded.
IMPLYING = (
    ("m^2/s", "J/kg", "J/m^3", "J/(m^3 K)", "m^3/kg", "J/(mol K)", "J/mol", "mol/m^3"),
    r"pr|cv|nu|\u03bd|.*(prandtl|diffusivi|enthalp|latent|temperaturleit|kinemati).*",
)
UNRELATED = (
    ("Pa", "1/K", "m/s", "ohm m", "S/m", "N/m", "K/Pa", "Pa s"),
    r"e|.*(modul|poisson|querkontr|emissi|expansion|ausdehnung|strength|yield|hardness|härte|"
    r"entrop|ele[ck]tri|resistiv|pressure|druck|gasconstant).*",
)
REMARK = re.compile(r"|(note|remark|comment|source|ref|bemerkung|kommentar|quelle|unit|einheit).*")


def property_columns(
    table: Table, units: Mapping[str, str], passed: Sequence[Column]
) -> dict[str, list[Column]]:
    """The columns that hold each property, by its key. `units` gives the SI unit of each.

    A column that is named for a property counts whatever its unit, so that reading it fails.
    """
    others = [c for c in table.columns if c not in (*passed, *_arguments(table))]
    found = {key: [c for c in others if c.header.is_of(unit)] for key, unit in units.items()}
    taken = [column for columns in found.values() for column in columns]
    free = [c for c in others if c not in taken and not _is_among(c, IMPLYING)]
    for key, unit in units.items():
        found[key] = found[key] or [column for column in free if column.header.names(unit)]
    return {key: columns for key, columns in found.items() if columns}


def unused_columns(table: Table, used: Sequence[Column], borrows: bool) -> list[Column]:
    """Those that are understood but not needed. Any that is not understood is an error.

    `borrows` says that some property comes from a named material.
    """
    arguments = _arguments(table)
    rest = [c for c in table.columns if c not in (*used, *arguments) and not is_counter(table, c)]
    rest = [c for c in rest if not (c.is_text and REMARK.fullmatch(plain_name(c.name)))]
    for column in rest:
        if _is_among(column, IMPLYING):
            fault = "implies a property that would come from the named material instead" * borrows
        else:
            known = column.is_text or _is_among(column, UNRELATED)
            fault = "is not understood as any property" * (not known)
        if fault:
            raise InputError(
                f"{table.path}: column {table.listing([column])} {fault}. Head a property with "
                "its name and unit, as in 'k [W/(m K)]'; or pass the column over with "
                f"{{table: FILE, ignore: [{table.columns.index(column) + 1}]}}."
            )
    return rest


def _arguments(table: Table) -> list[Column]:
    """The columns of the table's one variable; failing that, the first."""
    variable = next((v for c in table.columns for v in "Ttxyz" if is_variable(c, v)), "T")
    named = [column for column in table.columns if is_variable(column, variable)]
    if table.columns[0] in named or named[1:]:  # one after all the values belongs to none
        last = max((at for at, c in enumerate(table.columns) if c not in named), default=0)
        named = [column for column in named if table.columns.index(column) < last]
    return named or [c for c in table.columns if not c.is_text and not is_counter(table, c)][:1]


def _is_among(column: Column, kind: tuple[Sequence[str], str]) -> bool:
    units, names = kind
    if re.fullmatch(names, plain_name(column.name)):
        return True
    return bool(column.header.unit) and any(converts(column.header.unit, unit) for unit in units)
