"""The keys of a mesh."""

# ruff: noqa: RUF012  (pydantic copies defaults)
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from adapters.errors import InputError
from heatseam.case.schema.section import KeyFault, Section, leaves
from heatseam.case.schema.values import Choice, Condition, Count, Flag, Number, Scale, Several, Text
from heatseam.inputs.expressions import Expression, parse_expression

Direction = Literal["x", "y", "z"]
Names = Annotated[list[str], Several(Text())]


class AxisKeys(Section):
    """Spans between rising points. Grading is a span's last cell size over its first."""

    points: Annotated[list[float], Several(Number("m"))]
    cells: Annotated[list[int], Several(Count())]
    grading: Annotated[list[float] | None, Several(Number("1", "positive", 1e12))] = None

    @model_validator(mode="after")
    def _spans(self) -> Self:
        if len(self.points) < 2 or any(a >= b for a, b in pairwise(self.points)):
            raise KeyFault("points", "must be two or more rising coordinates. Sort or add some.")
        spans = len(self.points) - 1
        for key, values in (("cells", self.cells), ("grading", self.grading)):
            if values is not None and len(values) != spans:
                raise KeyFault(
                    key,
                    f"has {len(values)} value(s), but the points make {spans} span(s). "
                    "Give one value per span.",
                )
        return self


class GridKeys(Section):
    """A graded rectangular grid."""

    x: AxisKeys
    y: AxisKeys
    z: AxisKeys | None = None
    names: dict[str, Names] = {}
    triangles: Annotated[bool, Flag()] = False


class MeshKeys(Section):
    """A grid, or a mesh file."""

    grid: GridKeys | None = None
    file: Annotated[str | None, Text()] = None
    scale: Annotated[float, Scale("m", "positive")] = 1.0
    axis: Annotated[Direction | None, Choice(Direction)] = None
    refine: Annotated[float, Number("1", "positive", 1e6)] = 1.0
    regions: Annotated[list[str] | None, Several(Text())] = None
    boundaries: dict[str, Annotated[Expression, Condition()]] = {}

    @model_validator(mode="before")
    @classmethod
    def _scaled_once(cls, data: Any) -> Any:
        if isinstance(data, dict) and "scale" in data:
            for key, value in leaves(data.get("grid"), "grid"):
                if ".points" in key and isinstance(value, str) and not _is_bare(value):
                    raise KeyFault(key, "has a unit, and scale is set too. Keep one of the two.")
        return data

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.require("grid", "file")
        self.at_most_one("grid", "file")
        if self.grid and self.regions is not None:
            raise KeyFault("regions", "picks cells from a mesh file; a grid has none. Remove it.")
        if self.grid and self.axis not in (None, "y"):
            raise KeyFault("axis", "turns a mesh file; a grid has its axis along y. Remove it.")
        if self.regions == []:
            raise KeyFault("regions", "is empty. Name a region, or remove the key.")
        return self


def _is_bare(text: str) -> bool:
    try:
        parse_expression(text)
    except InputError:
        return False
    return True
