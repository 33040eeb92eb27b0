"""Several coupling surfaces, vectors of heat flux and three dimensions, under a user's XML."""

import json
import subprocess
import sys

import numpy as np
import pytest

import heatseam
from adapters import Interface
from adapters.errors import InputError
from adapters.window.sites import sites_of
from adapters.window.vectors import FluxVectors
from heatseam.case import check_case, load_case
from tests.adapters.surfaces import box, moved, sphere
from tests.runs.cases import write
from tests.window.cases import configured, error, half

MATERIAL = {"density": 1, "heat-capacity": 1, "conductivity": 1}
BOTH = [("Left", "Heat-Flux", "Temperature"), ("Right", "Heat-Flux", "Temperature")]


def configuration(surfaces, partners="BB", scheme="serial-implicit", vector=False):
    """Each surface is a name, what A reads there, and what it writes. The partners map."""
    data = dict.fromkeys(d for _, *names in surfaces for n in names for d in n.split())
    lines = [
        f'<data:{"vector" if vector and "Flux" in d else "scalar"} name="{d}" />' for d in data
    ]
    own, exchanges = dict.fromkeys(("A", *partners), ""), dict.fromkeys(partners, "")
    for (name, reads, writes), other in zip(surfaces, partners, strict=True):
        ours, theirs = f"A-{name}-Mesh", f"{other}-{name}-Mesh"
        uses = "".join(f'<use-data name="{d}" />' for d in f"{reads} {writes}".split())
        lines += [f'<mesh name="{m}" dimensions="2">{uses}</mesh>' for m in (ours, theirs)]
        own["A"] += f'<provide-mesh name="{ours}" />'
        own[other] += f'<provide-mesh name="{theirs}" /><receive-mesh name="{ours}" from="A" />'
        for action, back, names, ends, route in (
            ("read", "write", reads, (theirs, ours), (other, "A")),
            ("write", "read", writes, (ours, theirs), ("A", other)),
        ):
            own[other] += (
                f'<mapping:nearest-neighbor direction="{back}" from="{ends[0]}" to="{ends[1]}" '
                'constraint="consistent" />'
            )
            for d in names.split():
                own["A"] += f'<{action}-data name="{d}" mesh="{ours}" />'
                own[other] += f'<{back}-data name="{d}" mesh="{theirs}" />'
                exchanges[other] += (
                    f'<exchange data="{d}" mesh="{ours}" from="{route[0]}" to="{route[1]}" '
                    'initialize="true" />'
                )
    lines += [f'<participant name="{name}">{text}</participant>' for name, text in own.items()]
    for other, text in exchanges.items():
        kind = scheme if other == "B" else "parallel-explicit"
        if kind.endswith("implicit"):
            text += '<max-iterations value="60" />' + "".join(
                f'<relative-convergence-measure data="{d}" mesh="A-{name}-Mesh" limit="1e-8" />'
                for (name, _, writes), partner in zip(surfaces, partners, strict=True)
                for d in writes.split()
                if partner == other
            )
        lines += [
            f'<m2n:sockets acceptor="A" connector="{other}" exchange-directory="." />',
            f'<coupling-scheme:{kind}><participants first="{other}" second="A" />',
            '<max-time value="1" /><time-window-size value="0.5" />',
            f"{text}</coupling-scheme:{kind}>",
        ]
    head = '<precice-configuration><log enabled="false" /><profiling mode="off" />'
    return "\n".join([head, *lines, "</precice-configuration>"])


def strip(sides=("left", "right")):
    """The middle of the body of `half`, from x = 1 to 2."""
    return half(False) | {
        "boundaries": dict.fromkeys(sides, "interface") | {"top": {"heat-flux": 6}}
    }


# It knows the exact solution, writes whatever its XML asks for, and keeps what it last read.
PARTNER = """\
import json, os, sys
import numpy as np, precice
from adapters.embedded.config import read_configuration
name, config = sys.argv[1], os.environ.get("HEATSEAM_CONFIG", "precice-config.xml")
own, partner = read_configuration(config).participant(name), precice.Participant(name, config, 0, 1)
y, ids, seen, time = np.linspace(0, 1, 5), {}, {}, 0.0
place = lambda mesh: 1.0 if "Left" in mesh else 2.0
for mesh in own.provides:
    ids[mesh] = partner.set_mesh_vertices(mesh, np.column_stack([place(mesh) + 0 * y, y]))
def write(time):
    for mesh, data in own.writes:
        x = place(mesh)
        wall, into_a = 300 + x**2 + 3 * y**2 + 1.2 * time, 2 * x * (2 * x - 3) + 0 * y
        robin = {"HTC": 5 + 0 * y, "Sink": wall + into_a / 5}
        values = {"Temperature": wall, "Heat-Flux": into_a, **robin}[data]
        if partner.get_data_dimensions(mesh, data) == 2:
            values = np.column_stack([-2 * x + 0 * y, -6 * y])
        partner.write_data(mesh, data, ids[mesh], values)
if partner.requires_initial_data():
    write(0.0)
partner.initialize()
while partner.is_coupling_ongoing():
    partner.requires_writing_checkpoint()
    step = partner.get_max_time_step_size()
    seen = {m: partner.read_data(m, data, ids[m], step).tolist() for m, data in own.reads}
    write(time + step)
    partner.advance(step)
    time += 0 if partner.requires_reading_checkpoint() else step
partner.finalize()
json.dump(seen, open(f"{name}.json", "w"))
"""


def case_with(folder, xml, solid=None, **coupling):
    (folder / "precice-config.xml").write_text(xml)
    (folder / "partner.py").write_text(PARTNER)
    sides = {"a": solid or strip(), "b": {"command": "python partner.py B"}}
    coupling = {"config": "precice-config.xml"} | coupling
    return write(folder, {"solids": sides, "coupling": coupling, "output": {"frames": 0}})


@pytest.mark.validation
def test_a_flux_vector_on_one_surface_and_robin_data_on_another(tmp_path, coupler):
    xml = configuration([BOTH[0], ("Right", "Sink HTC", "Temperature")], vector=True)
    assert error(heatseam.run(case_with(tmp_path, xml), coupler=coupler), "a") < 1e-5
    seen = json.loads((tmp_path / "B.json").read_text())
    for mesh, x in ("B-Left-Mesh", 1), ("B-Right-Mesh", 2):
        assert seen[mesh] == pytest.approx(301.2 + x**2 + 3 * np.linspace(0, 1, 5) ** 2, abs=1e-5)


def test_two_temperatures_give_two_flux_vectors(tmp_path, coupler):
    xml = configuration(
        [(name, "Temperature", "Heat-Flux") for name in ("Left", "Right")], vector=True
    )
    solid = strip(["west", "east"])
    solid["mesh"]["grid"]["names"] = {"left": "west", "right": "east"}
    file = case_with(tmp_path, xml, solid, surfaces={"A-Left-Mesh": "west"})
    assert error(heatseam.run(file, coupler=coupler), "a") < 1e-5
    seen = json.loads((tmp_path / "B.json").read_text())
    for mesh, x in ("B-Left-Mesh", 1), ("B-Right-Mesh", 2):
        assert np.array(seen[mesh]) == pytest.approx(np.array([[-2 * x, 0]] * 5), abs=1e-3)


@pytest.mark.parametrize("scheme", ["serial-implicit", "parallel-explicit"])
@pytest.mark.validation
def test_two_partners_in_two_schemes(tmp_path, real_precice, scheme):
    """The exact fluxes do not change, so the explicit schemes lose nothing."""
    file = case_with(tmp_path, configuration(BOTH, "BC", scheme))
    with subprocess.Popen([sys.executable, "partner.py", "C"], cwd=tmp_path) as third:
        try:
            assert error(heatseam.run(file, coupler=real_precice), "a") < 1e-5
            assert third.wait(60) == 0
        finally:
            third.kill()


@pytest.mark.validation
def test_vectors_between_two_solids_in_space(tmp_path, coupler):
    """Their meshes differ along z, where the solution does not vary."""
    solids = {
        name: half(name == "a", z={"points": [0, 1], "cells": [layers]})
        for name, layers in (("a", 1), ("b", 2))
    }
    options = {"mapping": "nearest-projection", "relaxation": 0.5, "window": 0.5, "limit": 1e-8}
    file = configured(
        tmp_path,
        {"solids": solids, "output": {"frames": 0}},
        dimensions=3,
        **options,
    )
    xml = tmp_path / "precice-config.xml"
    xml.write_text(xml.read_text().replace('scalar name="Heat-Flux"', 'vector name="Heat-Flux"'))
    results = heatseam.run(file, coupler=coupler)
    assert max(error(results, name) for name in solids) < 1e-4


def test_an_adapter_file_puts_each_mesh_on_its_patches(tmp_path):
    (tmp_path / "precice-config.xml").write_text(
        configuration([("One", "Q1", "T1"), ("Two", "Q2", "T2")])
    )
    interfaces = [
        {
            "mesh_name": f"A-{name}-Mesh",
            "patches": [patch],
            "read_data": [{"name": f"Q{k}", "solver_name": "heat-flux"}],
            "write_data": [{"name": f"T{k}", "solver_name": "temperature"}],
        }
        for k, name, patch in ((1, "One", "right"), (2, "Two", "left"))
    ]
    adapter = {"participant_name": "A", "precice_config_file_path": "precice-config.xml"}
    (tmp_path / "a.json").write_text(json.dumps(adapter | {"interfaces": interfaces}))
    case = load_case(
        write(tmp_path, {"solid": strip([]), "coupling": {"adapter-config": "a.json"}})
    )
    assert "reads Q2 at nodes of A-Two-Mesh" in check_case(case)["exchanges"]["solid"]
    assert case.keys.coupling.surfaces == {"A-One-Mesh": ["right"], "A-Two-Mesh": ["left"]}


UNNAMED = [("One", *BOTH[0][1:]), ("Two", *BOTH[0][1:])]


@pytest.mark.parametrize(
    ("xml", "surfaces", "words"),
    [
        (configuration(UNNAMED), {}, "second heat-flux.*under `surfaces`"),
        (
            configuration(UNNAMED),
            {"A-One-Mesh": "top"},
            "on top, but the interface has left, right",
        ),
        (configuration(UNNAMED), {"A-Mesh": "left"}, "provides A-One-Mesh, A-Two-Mesh"),
        (configuration(UNNAMED), {"A-One-Mesh": ["left", "right"]}, "no boundary for"),
        (configuration(UNNAMED), {"A-One-Mesh": "left", "A-Two-Mesh": "left"}, "no mesh on right"),
        (configuration(UNNAMED), {"A-One-Mesh": "left", "A-Two-Mesh": ["left", "right"]}, "some"),
        (configuration([BOTH[0], ("Right", "Temperature", "Heat-Flux")]), {}, "on only some"),
        (
            configuration(BOTH).replace('scalar name="Temp', 'vector name="Temp'),
            {},
            "only a heat flux",
        ),
        (configuration(BOTH, "BC").replace('"0.5"', '"0.25"', 1), {}, "same fixed window"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_what_cannot_be_coupled_is_refused(tmp_path, xml, surfaces, words):
    with pytest.raises(InputError, match=words):
        check_case(load_case(case_with(tmp_path, xml, surfaces=surfaces)))


@pytest.mark.parametrize("location", ["nodes", "gauss-points"])
@pytest.mark.parametrize("degree", [1, 2])
def test_a_vector_on_the_edge_of_a_block_serves_both_sides(location, degree):
    block = moved(box(2, "mixed", degree))
    points, numbers = np.unique(block.vertices.round(9), axis=0, return_inverse=True)
    interface = Interface(points, numbers.ravel()[block.faces], degree, outward=1)
    vectors = FluxVectors(interface, sites_of(interface, location))
    outflow = np.arange(1.0, 7).repeat(len(interface.areas) // 6)
    assert vectors.inflow(vectors.of(outflow)) == pytest.approx(-outflow, abs=1e-6)


def test_vectors_on_a_smooth_surface_lie_along_its_normal():
    ball = sphere(8, "polygon")
    outward = np.sign((ball.polygons[0] * ball.polygons[1]).sum(axis=1))
    interface = Interface(ball.vertices, ball.faces, outward=outward)
    sites = sites_of(interface, "nodes")
    written = FluxVectors(interface, sites).of(2 + interface.points[:, 2])
    assert written == pytest.approx(sites.vertices * (2 + sites.vertices[:, 2:]), abs=0.2)
