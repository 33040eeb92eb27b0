"""The keys of a material. Properties given beside a name or a table replace theirs."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self

from pydantic import PrivateAttr, model_validator

from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.values import (
    TABLE_SUFFIXES,
    ColumnName,
    ColumnUnits,
    Number,
    Several,
    Text,
    Varying,
    Vector,
    Viscosity,
    table_of,
)
from heatseam.fields import Field
from heatseam.inputs.properties import property_columns, unused_columns
from heatseam.inputs.tables import Column, Table
from heatseam.materials import FLUIDS, SOLIDS, fluid_material, solid_material

UNITS = {
    "density": "kg/m^3",
    "heat-capacity": "J/(kg K)",
    "conductivity": "W/(m K)",
    "viscosity": "Pa s",
}
REPLACED_BY = {"density": "gas-constant", "conductivity": "prandtl"}
OF_TABLE = ("decimal", "sheet", "units", "argument")  # keys that say how to read it


class ByAxis(Varying):
    """One value for all directions, or a list of one for each axis."""

    def read(self, value: Any) -> Any:
        one = Varying(self.unit, self.variables)
        return (Vector(one) if isinstance(value, list) else one).read(value)

    def json(self) -> dict[str, Any]:
        schema = super().json()
        schema["anyOf"].append(Vector(Varying(self.unit, self.variables)).json())
        return schema


class MaterialKeys(Section):
    name: Annotated[str | None, Text()] = None
    table: Annotated[str | None, Text()] = None
    decimal: Annotated[str | None, Text()] = None
    sheet: Annotated[str | None, Text()] = None
    units: Annotated[Any, ColumnUnits()] = None
    argument: Annotated[str | int | None, ColumnName()] = None
    ignore: Annotated[list[str | int] | None, Several(ColumnName())] = None
    density: Annotated[Field | None, Varying(UNITS["density"], "Ttxyz")] = None
    heat_capacity: Annotated[Field | None, Varying(UNITS["heat-capacity"], "Ttxyz")] = None

    _unused: str = PrivateAttr("")

    @classmethod
    def from_word(cls, word: str) -> dict[str, Any]:
        return {"table" if word.lower().endswith(TABLE_SUFFIXES) else "name": word}

    @property
    def unused_columns(self) -> str:
        """A list of the table's columns that give no property, or nothing."""
        return self._unused

    @model_validator(mode="wrap")
    @classmethod
    def _columns_of_table(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        """Each property that is not given comes from its column, if the table has one."""
        data = cls.from_word(str(data)) if type(data) in (str, int) else data  # 304 is a name
        if not isinstance(data, dict) or not isinstance(data.get("table"), str):
            return validate(data)
        table = table_of(data)
        passed = [table.column(name) for name in Several(ColumnName()).read(data.get("ignore", []))]
        units = {
            key: unit for key, unit in UNITS.items() if key.replace("-", "_") in cls.model_fields
        }
        found = property_columns(table, units, passed)
        if not found:
            raise KeyFault(
                "table",
                f"no column of {table.path} ({table.listing()}) names a property. Head them "
                f"{', '.join(UNITS)}, or give each as {{table: FILE, column: NAME}}.",
            )
        given = {key for key in units if key in data or REPLACED_BY.get(key) in data}
        for key in units.keys() - given - found.keys():
            for header in (header for header in table.empty if header.is_of(units[key])):
                raise KeyFault(
                    "table",
                    f"column '{header.text}' of {table.path} has no values. Fill it in, remove it, "
                    f"or give {key} beside the table.",
                )
        origin = {key: data[key] for key in ("table", *OF_TABLE) if key in data}
        columns = {
            key: origin | {"column": _only(table, key, found[key])} for key in found.keys() - given
        }
        # A property that is given may be this table's too, from a column of any name.
        tables = [v for v in data.values() if isinstance(v, dict) and "table" in v]
        picked = [v.get("column") for v in tables if v["table"] == data["table"]]
        named = [ColumnName().read(name) for name in (*picked, data.get("argument")) if name]
        used = [*passed, *map(table.column, named), *(c for each in found.values() for c in each)]
        borrows = bool({"name", "coolprop"} & data.keys() and units.keys() - given - found.keys())
        unused = unused_columns(table, used, borrows)
        keys = validate(columns | data)
        keys._unused = table.listing(unused)
        return keys

    @model_validator(mode="after")
    def _keys_of_table(self) -> Self:
        for key in () if self.table else self.given(*OF_TABLE, "ignore"):
            raise KeyFault(key, "belongs to a table, and there is none here. Remove it.")
        return self


def _only(table: Table, key: str, columns: list[Column]) -> int:
    if len(columns) > 1:
        raise KeyFault(
            key,
            f"{table.path}: several columns may hold it: {table.listing(columns)}. Name one with "
            "{table: FILE, column: NAME}, or list the others under `ignore`.",
        )
    return table.columns.index(columns[0]) + 1


class SolidMaterialKeys(MaterialKeys):
    """A built-in solid, a table of properties, or the properties themselves."""

    word_schema: ClassVar = {"type": "string", "examples": list(SOLIDS)}

    conductivity: Annotated[Field | list[Field] | None, ByAxis(UNITS["conductivity"], "Ttxyz")] = (
        None
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.name:
            solid_material(self.name)
            return self
        for key in ("density", "heat-capacity", "conductivity"):
            self.require(key, remedy=", or name a built-in material")
        return self


class FluidMaterialKeys(MaterialKeys):
    """A built-in or CoolProp fluid, a table of properties, or the properties themselves."""

    word_schema: ClassVar = {"type": "string", "examples": list(FLUIDS)}

    conductivity: Annotated[Field | None, Varying(UNITS["conductivity"], "Ttxyz")] = None
    coolprop: Annotated[str | None, Text()] = None
    gas_constant: Annotated[float | None, Number("J/(kg K)", "positive")] = None
    viscosity: Annotated[Field | None, Viscosity(UNITS["viscosity"], "Ttxyz")] = None
    prandtl: Annotated[float | None, Number("1", "positive")] = None
    expansion: Annotated[float | None, Number("1/K")] = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.at_most_one("name", "coolprop")
        for pair in REPLACED_BY.items():
            self.at_most_one(*pair)
        if self.name:
            fluid_material(self.name)
        elif not self.coolprop:
            for key in UNITS:
                keys = [key, REPLACED_BY[key]] if key in REPLACED_BY else [key]
                self.require(*keys, remedy=", or name a built-in material")
        return self
