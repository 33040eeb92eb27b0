"""Bodies in a stream, on meshes from Gmsh."""

import pytest
from pytest import approx

from tests.regime.tools import STEEL, inlet, keys_of, regime

pytest.importorskip("gmsh")

AIR = 1.511e-5  # m2/s
GEO = """SetFactory("OpenCASCADE");
Rectangle(1) = {{{room}}};
{bodies}
BooleanIntersection{{Surface{{2}}; Delete;}}{{Surface{{1}};}}
BooleanFragments{{Surface{{:}}; Delete;}}{{}}
part[] = Surface In BoundingBox{{{box}}}; gas[] = Surface{{:}}; gas[] -= part[];
Physical Surface("part") = part[]; Physical Surface("gas") = gas[];
Mesh.MeshSizeMax = 6;
"""


def bodies_in_stream(folder, room, bodies, box, velocity, sides, geometry="planar"):
    """Lengths in mm. `sides` gives the fluid's boundaries a condition and a type."""
    (folder / "mesh.geo").write_text(GEO.format(room=room, bodies=bodies, box=box))
    mesh = {"file": "mesh.geo", "scale": "mm"}
    named = {"boundaries": {name: where for name, (where, _) in sides.items()}}
    types = {
        name: inlet(*velocity) if kind == "inlet" else kind for name, (_, kind) in sides.items()
    }
    return {
        "time": {"end": 10},
        "geometry": geometry,
        "fluid": {
            "mesh": mesh | named | {"regions": ["gas"]},
            "material": "air",
            "initial": "steady",
            "boundaries": types | {"interface": "interface"},
        },
        "solid": {
            "mesh": mesh | {"regions": ["part"]},
            "material": STEEL,
            "initial": {"temperature": 330},
            "boundaries": {"interface": "interface"},
        },
    }


def tunnel(low, high, kind):
    ends = {"in": ("x < -0.0999", "inlet"), "out": ("x > 0.1999", "outlet")}
    return ends | {"sides": (f"y < {low + 1e-6} or y > {high - 1e-6}", kind)}


BAR, BOX = "Disk(2) = {0, 0, 0, 10};", "-11, -11, -1, 91, 11, 1"
ROW = f"{BAR} Disk(3) = {{40, 0, 0, 10}}; Disk(4) = {{80, 0, 0, 10}};"


@pytest.mark.parametrize(
    ("room", "bodies", "sides", "speed", "turbulent"),
    [
        ("-100, -100, 0, 300, 200", BAR, tunnel(-0.1, 0.1, "slip"), 1.5, False),
        ("-100, -100, 0, 300, 200", BAR, tunnel(-0.1, 0.1, "wall"), 1.5, False),
        ("-100, 0, 0, 300, 100", BAR, tunnel(0, 0.1, "slip"), 15, True),
        ("-100, -15, 0, 300, 30", ROW, tunnel(-0.015, 0.015, "slip"), 1.5, True),  # thrice as fast
    ],
)
def test_bars_in_cross_flow_count_by_their_diameter(
    tmp_path, room, bodies, sides, speed, turbulent
):
    found = regime(bodies_in_stream(tmp_path, room, bodies, BOX, [speed, 0], sides), tmp_path)
    assert found["fluid"]["flow"] == "body in cross-flow"
    assert found["fluid"]["reynolds"] == approx(speed * 0.02 / AIR, rel=0.05)
    assert ("fluid.turbulence" in keys_of(found)) == turbulent
    assert "fluid.mesh" in keys_of(found)  # plain triangles
    assert found["solid"]["length"] == approx(0.005, rel=0.1)


@pytest.mark.parametrize(("speed", "turbulent"), [(2, False), (30, True)])
def test_the_blunt_nose_of_a_bar_in_axial_flow_trips_its_layer(tmp_path, speed, turbulent):
    sides = {"in": ("y < -0.0999", "inlet"), "out": ("y > 0.2999", "outlet")}
    sides |= {"axis": ("x < 1e-6", "axis"), "far": ("x > 0.0999", "slip")}
    shapes = "0, -100, 0, 100, 400", "Rectangle(2) = {0, 0, 0, 10, 200};", "-1, -1, -1, 11, 201, 1"
    found = regime(bodies_in_stream(tmp_path, *shapes, [0, speed], sides, "axisymmetric"), tmp_path)
    assert found["fluid"]["reynolds"] == approx(speed * 0.2 / AIR, rel=0.01)
    assert ("fluid.turbulence" in keys_of(found)) == turbulent
