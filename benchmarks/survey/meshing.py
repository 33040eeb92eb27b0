"""Graded grids and Gmsh scripts, sized by a user's rules of thumb."""

import math
from collections.abc import Sequence
from random import Random
from typing import Any

from benchmarks.survey.conditions import Conditions, rounded
from benchmarks.survey.correlations import Film

GEO = "mesh.geo"
Span = tuple[int, float]  # cells, and the last one's size over the first's


def thermal_layer(conditions: Conditions, film: Film) -> float:
    """k / h, m: the thickness of cold, still fluid that would pass the same heat."""
    return conditions.cold.conductivity / film(conditions.part, conditions.ambient)


def first_cell(random: Random, conditions: Conditions, film: Film, plain: float) -> float:
    """The wall cell's height: `plain`, or with wall layers about y+ = 1 in a turbulent gas."""
    if not conditions.wall_layers:
        return rounded(plain)
    return rounded(min(plain, thermal_layer(conditions, film) / random.uniform(12, 24)))


def away(length: float, first: float, growth: float = 1.2, least: int = 12) -> Span:
    """Cells that grow from `first` by at most `growth` each, and fill `length`."""
    cells = max(least, math.ceil(math.log(1 + length / first * (growth - 1)) / math.log(growth)))
    low, high = 1.0, growth
    for _ in range(40):
        ratio = (low + high) / 2
        short = first * sum(ratio**i for i in range(cells)) < length
        low, high = (ratio, high) if short else (low, ratio)
    return cells, rounded(low ** (cells - 1), 3)


def towards(length: float, last: float, growth: float = 1.2, least: int = 12) -> Span:
    cells, grading = away(length, last, growth, least)
    return cells, rounded(1 / grading, 3)


def across(conditions: Conditions, length: float, first: float) -> Span:
    """Away from a wall. Without wall layers the cells grow only mildly."""
    return away(length, first, 1.2 if conditions.wall_layers else 1.05, least=20)


def axis(points: Sequence[float], *spans: Span) -> dict[str, Any]:
    cells, grading = zip(*spans, strict=True)
    ends = [rounded(point, 6) for point in points]
    return {"points": ends, "cells": list(cells), "grading": list(grading)}


def grid(x: dict[str, Any], y: dict[str, Any], **names: str | list[str]) -> dict[str, Any]:
    return {"grid": {"x": x, "y": y, "names": names}}


def region(name: str) -> dict[str, Any]:
    return {"file": GEO, "scale": "mm", "regions": [name]}


def script(
    box: tuple[float, float, float, float],
    parts: Sequence[str],
    near: float,
    far: float,
    layers: tuple[float, float] | None,
) -> str:
    """Parts in a box of fluid, which may cut them. Lengths are given in m and written in mm.

    The box runs from (x, y) to (x, y), and its sides are named as a grid's. Triangles grow from
    `near` on the parts' `skin` to `far`. `layers` are the first one's height and the depth of all.
    """
    x0, y0, x1, y1 = map(_mm, box)
    lines = [
        'SetFactory("OpenCASCADE");',
        f"x0 = {x0}; y0 = {y0}; x1 = {x1}; y1 = {y1}; e = 1e-3;",
        "Rectangle(1) = {x0, y0, 0, x1 - x0, y1 - y0};",
        *(part.replace("#", str(number)) for number, part in enumerate(parts, 2)),
        f"part() = BooleanIntersection{{Surface{{2:{len(parts) + 1}}}; Delete;}}{{Surface{{1}};}};",
        "BooleanFragments{Surface{1}; Delete;}{Surface{part()}; Delete;}",
        "fluid() = Surface{:}; fluid() -= part();",
        'Physical Surface("fluid") = fluid(); Physical Surface("part") = part();',
        "skin() = Abs(Boundary{Surface{fluid()};});",
    ]
    sides = {
        "left": "x0 - e, y0 - e, -e, x0 + e, y1 + e, e",
        "right": "x1 - e, y0 - e, -e, x1 + e, y1 + e, e",
        "bottom": "x0 - e, y0 - e, -e, x1 + e, y0 + e, e",
        "top": "x0 - e, y1 - e, -e, x1 + e, y1 + e, e",
    }
    for name, bounds in sides.items():
        lines += [
            f"{name}() = Curve In BoundingBox{{{bounds}}}; skin() -= {name}();",
            f'Physical Curve("{name}") = {name}();',
        ]
    lines += [
        'Physical Curve("skin") = skin();',
        "Field[1] = Distance; Field[1].CurvesList = {skin()}; Field[1].Sampling = 100;",
        f"Field[2] = Threshold; Field[2].InField = 1; Field[2].SizeMin = {_mm(rounded(near))};",
        f"Field[2].SizeMax = {_mm(rounded(far))}; Field[2].DistMin = 0;",
        f"Field[2].DistMax = {_mm(rounded(5 * far))}; Background Field = 2;",
        "Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeFromPoints = 0;",
    ]
    if layers:
        first, depth = (_mm(rounded(length)) for length in layers)
        lines += [
            "Field[3] = BoundaryLayer; Field[3].CurvesList = {skin()};",
            f"Field[3].Size = {first}; Field[3].Ratio = 1.25; Field[3].Thickness = {depth};",
            "Field[3].Quads = 1; Field[3].ExcludedSurfacesList = {part()};",
            "ends() = CombinedBoundary{Curve{skin()};};",
            "If (#ends() > 0) Field[3].PointsList = {Abs(ends())}; EndIf",
            "BoundaryLayer Field = 3;",
        ]
    return "\n".join(lines) + "\n"


def disc(x: float, y: float, diameter: float) -> str:
    return f"Disk(#) = {{{_mm(x)}, {_mm(y)}, 0, {_mm(diameter / 2)}}};"


def rectangle(x: float, y: float, width: float, height: float) -> str:
    return f"Rectangle(#) = {{{_mm(x)}, {_mm(y)}, 0, {_mm(width)}, {_mm(height)}}};"


def wall_layers(conditions: Conditions, first: float, near: float) -> tuple[float, float] | None:
    """Layers that grow until they are about half as high as the triangles beside them."""
    return (first, 2.5 * near) if conditions.wall_layers and first < near / 2 else None


def _mm(metres: float) -> str:
    return f"{1000 * metres:.6g}"
