"""The pipe of `pipes`, warmed by a second stream outside it; or one period of a long pipe."""

from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

from benchmarks.survey.arrangement import WALL, Arrangement
from benchmarks.survey.conditions import Conditions, require, rounded
from benchmarks.survey.families import pipes
from benchmarks.survey.meshing import GEO, axis, region

HOT_OIL = {"density": 850, "heat-capacity": 2200, "conductivity": 0.5, "viscosity": 0.05}
ENDLESS = 1e9  # diameters, for a correlation without its entrance


def in_counterflow(random: Random, conditions: Conditions) -> Arrangement:
    require(conditions.model in ("incompressible", "low-mach"))
    pipe = pipes.arrange(random, conditions)
    bore, along = (pipe.fluid_mesh["grid"][name] for name in "xy")
    (radius, outside), length = pipe.solid_mesh["grid"]["x"]["points"], along["points"][1]
    growth = bore["grading"][0] ** (1 / (bore["cells"][0] - 1))
    radii = ", ".join(f"{1000 * x:g}" for x in (0, radius, outside, outside + 0.002))
    geo = f"""r[] = {{{radii}}}; cells[] = {{{bore["cells"][0]}, 3, 10}};
growth[] = {{{growth:.5f}, 1, 1.2}};
For i In {{0:3}}
  Point(1 + i) = {{r[i], 0, 0}}; Point(11 + i) = {{r[i], {1000 * length:g}, 0}};
  Line(1 + i) = {{1 + i, 11 + i}}; Transfinite Curve{{1 + i}} = 51 Using Progression 1.04;
EndFor
For i In {{0:2}}
  Line(11 + i) = {{1 + i, 2 + i}}; Line(21 + i) = {{11 + i, 12 + i}};
  Transfinite Curve{{11 + i, 21 + i}} = cells[i] + 1 Using Progression growth[i];
  Curve Loop(1 + i) = {{11 + i, 2 + i, -(21 + i), -(1 + i)}}; Plane Surface(1 + i) = {{1 + i}};
EndFor
Transfinite Surface{{:}}; Recombine Surface{{:}};
Physical Surface("cold") = {{1}}; Physical Surface("part") = {{2}}; Physical Surface("hot") = {{3}};
Physical Curve("left") = {{1}}; Physical Curve("{WALL}") = {{2}};
Physical Curve("outside") = {{3}}; Physical Curve("shell") = {{4}};
Physical Curve("bottom") = {{11}}; Physical Curve("top") = {{21}};
Physical Curve("hot-in") = {{23}}; Physical Curve("hot-out") = {{13}};
"""

    def amend(document: dict[str, Any]) -> None:
        fluid, solid = document["fluid"], document["solid"]
        fluid["materials"] = {"cold": fluid.pop("material"), "hot": HOT_OIL}
        fluid["boundaries"] |= {
            "hot-in": {"type": "inlet", "velocity": [0, -3], "temperature": conditions.part},
            "hot-out": "outlet",
            "outside": "interface",
            "shell": {"type": "wall", "convection": {"coefficient": 10, "ambient": "20 degC"}},
        }
        solid["boundaries"] = {WALL: solid["boundaries"][WALL], "outside": "interface"}

    streams = {"file": GEO, "scale": "mm", "regions": ["cold", "hot"]}
    title = "Tube in counterflow"
    return replace(
        pipe, title=title, fluid_mesh=streams, solid_mesh=region("part"), geo=geo, amend=amend
    )


def one_period(random: Random, conditions: Conditions) -> Arrangement:
    """A sink in the fluid stands for the heat that the stream would carry on."""
    require(conditions.model == "incompressible")
    pipe = pipes.arrange(random, conditions)
    require(pipe.turbulent)
    assert isinstance(pipe.film, partial)
    assert pipe.mass_flow is not None
    diameter = pipe.film.keywords["diameter"]
    film = partial(pipe.film, length=ENDLESS * diameter)
    flux = film(conditions.part, conditions.ambient) * (conditions.part - conditions.ambient) / 2
    wall = pipe.solid_mesh["grid"]["x"]["points"][1] - diameter / 2
    require(flux * wall / 20 < (conditions.part - conditions.ambient) / 2)
    for mesh in pipe.fluid_mesh, pipe.solid_mesh:
        mesh["grid"]["y"] = axis([0, 4 * diameter], (24, 1))
    mass_flow = rounded(pipe.mass_flow, 4)

    def amend(document: dict[str, Any]) -> None:
        fluid = document["fluid"]
        fluid |= {"drive": {"mass-flow": mass_flow}, "source": rounded(-4 * flux / diameter)}
        fluid["reference-temperature"] = conditions.ambient
        fluid["boundaries"] |= {"bottom": {"type": "periodic", "partner": "top"}, "top": "periodic"}

    return replace(
        pipe, title="One period of a pipe", film=film, periodic=True, amend=amend, probes={}
    )
