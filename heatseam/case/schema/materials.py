"""The keys of a material. Properties given beside a name or a table replace theirs."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import model_validator

from heatseam.case.schema.section import KeyFault, Section
from heatseam.case.schema.values import TABLE_SUFFIXES, Number, Text, Varying, Viscosity
from heatseam.fields import Field
from heatseam.inputs.curves import holds
from heatseam.inputs.tables import read_table
from heatseam.materials import FLUIDS, SOLIDS, fluid_material, solid_material

UNITS = {
    "density": "kg/m^3",
    "heat-capacity": "J/(kg K)",
    "conductivity": "W/(m K)",
    "viscosity": "Pa s",
}
REPLACED_BY = {"density": "gas-constant", "conductivity": "prandtl"}


class MaterialKeys(Section):
    name: Annotated[str | None, Text()] = None
    table: Annotated[str | None, Text()] = None
    decimal: Annotated[str | None, Text()] = None
    density: Annotated[Field | None, Varying(UNITS["density"], "Ttxyz")] = None
    heat_capacity: Annotated[Field | None, Varying(UNITS["heat-capacity"], "Ttxyz")] = None
    conductivity: Annotated[Field | None, Varying(UNITS["conductivity"], "Ttxyz")] = None

    @classmethod
    def from_word(cls, word: str) -> dict[str, Any]:
        return {"table" if word.lower().endswith(TABLE_SUFFIXES) else "name": word}

    @model_validator(mode="before")
    @classmethod
    def _columns_of_table(cls, data: Any) -> Any:
        """Each property that is not given comes from its column, if the table has one."""
        data = cls.from_word(data) if isinstance(data, str) else data
        if not isinstance(data, dict) or not isinstance(data.get("table"), str):
            return data
        if data.get("decimal", ".") not in (".", ","):
            raise KeyFault("decimal", "is not a decimal mark. Give '.' or ',', in quotes.")
        table = read_table(Path(data["table"]), data.get("decimal"))
        origin = {key: data[key] for key in ("table", "decimal") if key in data}
        columns = {
            key: origin
            for key, unit in UNITS.items()
            if key.replace("-", "_") in cls.model_fields
            and REPLACED_BY.get(key) not in data
            and holds(table, unit)
        }
        if not columns:
            raise KeyFault(
                "table",
                f"no column of {table.path} ({table.listing()}) names a property. Head them "
                f"{', '.join(UNITS)}, or give each as {{table: FILE, column: NAME}}.",
            )
        return columns | data

    @model_validator(mode="after")
    def _decimal_of_table(self) -> Self:
        if self.decimal and not self.table:
            raise KeyFault("decimal", "belongs to a table, and there is none here. Remove it.")
        return self


class SolidMaterialKeys(MaterialKeys):
    """A built-in solid, a table of properties, or the properties themselves."""

    word_schema: ClassVar = {"type": "string", "examples": list(SOLIDS)}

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
