"""Configurations that span the embedded coupler. A writes X (and Z), B writes Y (and W)."""

import json
from dataclasses import dataclass

X = 'data="X" mesh="A-Mesh"'
Y = 'data="Y" mesh="B-Mesh"'
STEER_X = '<data name="X" mesh="A-Mesh" scaling="3" />'
STEER_Y = '<data name="Y" mesh="B-Mesh" />'
FIXED = '<time-window-size value="1/4" /><max-time value="1" />'
NEIGHBOR = ("nearest-neighbor", "consistent", "", "")


def measure(kind, data, limit, extra=""):
    limits = f'limit="{limit}"' if limit else ""
    return f"<{kind}-convergence-measure {data} {limits} {extra} />"


def accelerate(kind, body, attributes=""):
    return f"<acceleration:{kind} {attributes}>{body}</acceleration:{kind}>"


def rbf(kind, basis, constraint="consistent", attributes=""):
    return kind, constraint, attributes, f"<basis-function:{basis} />"


def projection(constraint):
    return "nearest-projection", constraint, "", ""


CONSTANT = accelerate("constant", '<relaxation value="0.6" />')
TIGHT = measure("relative", Y, 1e-9) + '<max-iterations value="200" />'
BOTH_TIGHT = TIGHT + measure("relative", X, 1e-9)


@dataclass(frozen=True)
class Case:
    scheme: str = "serial-explicit"
    iteration: str = ""
    time: str = FIXED
    dimensions: int = 2
    vector: bool = False
    degree: int = 1
    exchange: str = ""  # attributes of every <exchange>
    mappings: tuple = (NEIGHBOR, NEIGHBOR)  # of X and of Y: kind, constraint, attributes, body
    mapper: str = "reader"  # or "A", which then maps both ways, or "direct" for no mapping
    counts: tuple = ((9,), (14,))
    steps: tuple = ((1.0,), (1.0,))  # per participant, the step in successive windows
    gains: tuple = (0.6, -0.9)
    secondary: bool = False
    watch: str = ""
    jitter: float = 0.2

    @property
    def exact(self):
        """Whether iteration counts must equal the real library's."""
        return "IQN" not in self.iteration and not any("rbf" in m[0] for m in self.mappings)

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "precice-config.xml").write_text(self.xml())
        for index, name in enumerate("AB"):
            direct = self.mapper == "direct" and name == "B"
            side = {
                "mesh": "A-Mesh" if direct else f"{name}-Mesh",
                "region": direct and [-1, 0.8] + [-1, 2] * (self.dimensions - 1),
                "writes": self.written(name),
                "reads": self.written("BA"[index]),
                "counts": self.counts[index],
                "steps": self.steps[index],
                "gain": self.gains[index],
                "jitter": self.jitter,
            }
            (folder / f"{name}.json").write_text(json.dumps(side))

    def written(self, name):
        return list({"A": "XZ", "B": "YW"}[name][: 1 + self.secondary])

    def xml(self):
        names = self.written("A") + self.written("B")
        kind = "vector" if self.vector else "scalar"
        uses = "".join(f'<use-data name="{name}" />' for name in names)
        owners = "A" if self.mapper == "direct" else "AB"
        lines = [
            "<precice-configuration>",
            '<log enabled="false" /><profiling mode="off" />',
            *(f'<data:{kind} name="{name}" waveform-degree="{self.degree}" />' for name in names),
            *(
                f'<mesh name="{o}-Mesh" dimensions="{self.dimensions}">{uses}</mesh>'
                for o in owners
            ),
            self.participant("A", "B"),
            self.participant("B", "A"),
            '<m2n:sockets acceptor="B" connector="A" />',
            f'<coupling-scheme:{self.scheme}><participants first="A" second="B" />{self.time}',
            *self.exchanges("A", "B"),
            *self.exchanges("B", "A"),
            f"{self.iteration}</coupling-scheme:{self.scheme}>",
            "</precice-configuration>",
        ]
        return "\n".join(lines)

    def exchanges(self, sender, receiver):
        mesh = {"reader": sender, "A": "B", "direct": "A"}[self.mapper]
        for data in self.written(sender):
            ends = f'from="{sender}" to="{receiver}"'
            yield f'<exchange data="{data}" mesh="{mesh}-Mesh" {ends} {self.exchange} />'

    def participant(self, name, other):
        mesh, tags = f"{name}-Mesh", [f'<provide-mesh name="{name}-Mesh" />']
        if self.mapper == "direct" and name == "B":
            mesh, tags = "A-Mesh", ['<receive-mesh name="A-Mesh" from="A" api-access="true" />']
        elif self.watch:
            tags.append(f'<watch-point name="P" mesh="{mesh}" coordinate="{self.watch}" />')
        if self.mapper in ("reader", name):
            tags.append(f'<receive-mesh name="{other}-Mesh" from="{other}" />')
            tags.append(self.mapping("read", other, name))
        if self.mapper == name:
            tags.append(self.mapping("write", name, other))
        tags += [f'<write-data name="{data}" mesh="{mesh}" />' for data in self.written(name)]
        tags += [f'<read-data name="{data}" mesh="{mesh}" />' for data in self.written(other)]
        return "\n".join([f'<participant name="{name}">', *tags, "</participant>"])

    def mapping(self, direction, source, target):
        kind, constraint, attributes, body = self.mappings["AB".index(source)]
        return (
            f'<mapping:{kind} direction="{direction}" from="{source}-Mesh" to="{target}-Mesh" '
            f'constraint="{constraint}" {attributes}>{body}</mapping:{kind}>'
        )


SUBCYCLING = ((0.07, 0.1, 0.06), (0.11, 0.04))
WITH_SUBSTEPS = 'initialize="true" substeps="true"'
FIRST_SETS = '<time-window-size method="first-participant" /><max-time value="1" />'
SHEETS = ((5, 6), (7, 4))

CASES = {
    "serial-explicit": Case(watch="0.4;0.2"),
    "serial-explicit-first-participant": Case(
        time=FIRST_SETS, steps=((0.1, 0.35), (0.08,)), exchange=WITH_SUBSTEPS
    ),
    "serial-explicit-short-last-window": Case(
        time='<time-window-size value="0.3" /><max-time value="1" />'
    ),
    "parallel-explicit-vector-3d": Case(
        "parallel-explicit",
        time='<time-window-size value="0.1" /><max-time-windows value="5" />',
        dimensions=3,
        vector=True,
        counts=SHEETS,
        exchange='initialize="true"',
        mappings=(("nearest-neighbor", "conservative", "", ""), NEIGHBOR),
        mapper="A",
        watch="0.3;0.6;0",
    ),
    "constant-absolute-degree-0": Case(
        "serial-implicit",
        measure("absolute", X, 1e-6, 'strict="true"') + '<max-iterations value="99" />' + CONSTANT,
        degree=0,
        exchange='substeps="false"',
        steps=SUBCYCLING,
    ),
    "iteration-limits": Case(
        "parallel-implicit",
        measure("relative", X, 0.15)
        + measure("residual-relative", Y, 0.3)
        + '<min-iterations value="4" /><max-iterations value="5" />',
        exchange='initialize="true"',
    ),
    "no-measure": Case("serial-implicit", '<max-iterations value="3" />', secondary=True),
    "suffices-and-strict": Case(
        "parallel-implicit",
        measure("absolute-or-relative", X, 0, 'abs-limit="1e-3" rel-limit="1e-4" suffices="on"')
        + measure("residual-relative", Y, 1e-4, 'strict="yes"')
        + measure("absolute", Y, 1e-12)
        + '<max-iterations value="99" />'
        + CONSTANT,
        vector=True,
    ),
    "implicit-short-last-window": Case(
        "serial-implicit",
        TIGHT + CONSTANT,
        time='<time-window-size value="0.3" /><max-time value="1" />',
    ),
    "aitken-degree-2": Case(
        "serial-implicit",
        TIGHT + accelerate("aitken", STEER_Y + '<initial-relaxation value="0.3" />'),
        degree=2,
        exchange=WITH_SUBSTEPS,
        steps=SUBCYCLING,
        secondary=True,
    ),
    "aitken-parallel-degree-3": Case(
        "parallel-implicit",
        measure("relative", X, 1e-4) + accelerate("aitken", STEER_X + STEER_Y),
        degree=3,
        exchange=WITH_SUBSTEPS,
        steps=SUBCYCLING,
        gains=(0.3, -0.4),
    ),
    "direct-access-first-participant": Case(
        "serial-implicit",
        measure("absolute", 'data="Y" mesh="A-Mesh"', 1e-7) + CONSTANT,
        time=FIRST_SETS,
        steps=((0.1, 0.35), (1.0,)),
        exchange='substeps="false"',
        mapper="direct",
        vector=True,
    ),
    "projection-2d": Case(
        "serial-implicit",
        TIGHT + CONSTANT,
        mappings=(projection("conservative"), projection("consistent")),
        mapper="A",
        steps=SUBCYCLING,
        watch="0.43;0.2",
    ),
    "projection-3d": Case(
        dimensions=3,
        counts=SHEETS,
        mappings=(projection("consistent"), projection("scaled-consistent-surface")),
        watch="0.43;0.31;0.2",
    ),
    "scaled-volume": Case(
        counts=SHEETS,
        vector=True,
        mappings=(("nearest-neighbor", "scaled-consistent-volume", "", ""), NEIGHBOR),
        watch="0.43;0.31",
    ),
    "iqn-defaults": Case(
        "serial-implicit",
        TIGHT + accelerate("IQN-ILS", STEER_Y),
        gains=(2.0, -2.5),
        secondary=True,
    ),
    "iqn-qr1-no-reuse": Case(
        "serial-implicit",
        TIGHT
        + accelerate(
            "IQN-ILS",
            STEER_Y + '<time-windows-reused value="0" /><filter type="QR1" limit="1e-11" />',
        ),
        gains=(1.5, -1.5),
    ),
    "iqn-parallel-scaled-substeps": Case(
        "parallel-implicit",
        BOTH_TIGHT
        + accelerate(
            "IQN-ILS",
            STEER_X + STEER_Y + '<preconditioner type="constant" />'
            '<initial-relaxation value="0.4" enforce="true" /><max-used-iterations value="20" />'
            '<time-windows-reused value="1" /><filter type="QR2" limit="1e-3" />',
            'reduced-time-grid="false"',
        ),
        degree=2,
        exchange=WITH_SUBSTEPS,
        steps=SUBCYCLING,
    ),
    "iqn-parallel-residual-sum": Case(
        "parallel-implicit",
        BOTH_TIGHT + accelerate("IQN-ILS", STEER_X + STEER_Y + '<time-windows-reused value="2" />'),
        dimensions=3,
        counts=SHEETS,
        vector=True,
        steps=SUBCYCLING,
    ),
    "iqn-parallel-residual": Case(
        "parallel-implicit",
        BOTH_TIGHT
        + accelerate(
            "IQN-ILS",
            STEER_X + STEER_Y + '<preconditioner type="residual" freeze-after="2" />'
            '<filter type="QR1-absolute" limit="1e-9" /><time-windows-reused value="1" />',
        ),
        counts=((30,), (41,)),
    ),
    "rbf-global": Case(
        "serial-implicit",
        TIGHT + CONSTANT,
        mappings=(
            rbf("rbf-global-direct", 'compact-polynomial-c6 support-radius="0.5"', "conservative"),
            rbf("rbf-global-direct", "thin-plate-splines", attributes='polynomial="on" y-dead="1"'),
        ),
        mapper="A",
    ),
    "rbf-partition-of-unity": Case(
        dimensions=3,
        vector=True,
        counts=((15, 17), (19, 12)),
        mappings=(
            rbf("rbf-pum-direct", 'compact-tps-c2 support-radius="0.4"', "conservative"),
            rbf("rbf", 'compact-polynomial-c2 support-radius="0.6"'),
        ),
    ),
    "rbf-clusters-on-a-grid": Case(
        counts=((60,), (77,)),
        mappings=(
            rbf("rbf-pum-direct", "volume-splines", attributes='vertices-per-cluster="12"'),
            rbf(
                "rbf-pum-direct",
                'inverse-multiquadrics shape-parameter="0.03"',
                attributes='vertices-per-cluster="15" project-to-input="0" relative-overlap="0.4"',
            ),
        ),
    ),
    "rbf-gaussian": Case(
        mappings=(
            rbf(
                "rbf-global-direct", 'gaussian support-radius="0.7"', attributes='polynomial="off"'
            ),
            rbf("rbf", 'gaussian shape-parameter="9"'),
        )
    ),
    "rbf-other-functions": Case(
        mappings=(
            rbf("rbf-global-direct", 'multiquadrics shape-parameter="0.1"'),
            rbf("rbf-global-direct", 'compact-polynomial-c8 support-radius="0.4"'),
        )
    ),
    "rbf-on-rectangles": Case(
        counts=SHEETS,
        jitter=0,
        mappings=(rbf("rbf", "thin-plate-splines", "scaled-consistent-volume"),) * 2,
        watch="0.43;0.31",
    ),
    "rbf-low-order": Case(
        mappings=(
            rbf("rbf", 'compact-polynomial-c0 support-radius="0.5"', "scaled-consistent-surface"),
            rbf("rbf", 'compact-polynomial-c4 support-radius="0.5"'),
        )
    ),
}
