"""The preCICE configuration of stage coupling, and reading what the adapter needs of any."""

import re

from adapters.embedded.config import Configuration
from adapters.errors import InputError
from adapters.settings import TimeSettings

CONTROL_MESH = "Control-Mesh"
CORNER_MESH = "Corner-Mesh"  # in 3-D: the corners of the follower's faces, face by face
STEADY_SPAN = 1.0  # preCICE's time for a steady run, which is one window

_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {c: f"&#{ord(c)};" for c in "\t\n\r"}
)
_TEMPLATE = """\
<?xml version="1.0" encoding="UTF-8" ?>
<precice-configuration>
  <log enabled="false" />
  <profiling mode="off" />

  <data:scalar name="Temperature" />
  <data:scalar name="Heat-Flux" />
  <data:scalar name="Heat-Transfer-Coefficient" />
  <data:scalar name="Initial-Temperature" />
  <data:vector name="Face-Span" />
  <data:scalar name="Face-Sense" />
  <data:scalar name="Report" />
  <data:scalar name="Order" />
  <data:scalar name="Unsettled" />

  <mesh name="{mesh}" dimensions="{dimension}">
    <use-data name="Temperature" />
    <use-data name="Heat-Flux" />
    <use-data name="Heat-Transfer-Coefficient" />
    <use-data name="Initial-Temperature" />
    <use-data name="Face-Span" />
    <use-data name="Face-Sense" />
  </mesh>

  <mesh name="Control-Mesh" dimensions="2">
    <use-data name="Report" />
    <use-data name="Order" />
    <use-data name="Unsettled" />
  </mesh>

  <mesh name="Corner-Mesh" dimensions="3" />

  <participant name="{follower}">
    <provide-mesh name="{mesh}" />
    <provide-mesh name="Control-Mesh" />
    <provide-mesh name="Corner-Mesh" />
    <read-data name="Temperature" mesh="{mesh}" />
    <read-data name="Order" mesh="Control-Mesh" />
    <read-data name="Unsettled" mesh="Control-Mesh" />
    <write-data name="Heat-Flux" mesh="{mesh}" />
    <write-data name="Heat-Transfer-Coefficient" mesh="{mesh}" />
    <write-data name="Initial-Temperature" mesh="{mesh}" />
    <write-data name="Face-Span" mesh="{mesh}" />
    <write-data name="Face-Sense" mesh="{mesh}" />
    <write-data name="Report" mesh="Control-Mesh" />
  </participant>

  <participant name="{master}">
    <receive-mesh name="{mesh}" from="{follower}" api-access="true" />
    <receive-mesh name="Control-Mesh" from="{follower}" api-access="true" />
    <receive-mesh name="Corner-Mesh" from="{follower}" api-access="true" />
    <read-data name="Heat-Flux" mesh="{mesh}" />
    <read-data name="Heat-Transfer-Coefficient" mesh="{mesh}" />
    <read-data name="Initial-Temperature" mesh="{mesh}" />
    <read-data name="Face-Span" mesh="{mesh}" />
    <read-data name="Face-Sense" mesh="{mesh}" />
    <read-data name="Report" mesh="Control-Mesh" />
    <write-data name="Temperature" mesh="{mesh}" />
    <write-data name="Order" mesh="Control-Mesh" />
    <write-data name="Unsettled" mesh="Control-Mesh" />
  </participant>

  <m2n:sockets acceptor="{follower}" connector="{master}" exchange-directory={directory}{network} />

  <coupling-scheme:serial-implicit>
    <participants first="{follower}" second="{master}" />
    <max-time value="{span!r}" />
    <time-window-size method="first-participant" />
    <max-iterations value="1000000000" />
    <exchange data="Heat-Flux" mesh="{mesh}" {up} />
    <exchange data="Heat-Transfer-Coefficient" mesh="{mesh}" {up} />
    <exchange data="Initial-Temperature" mesh="{mesh}" {up} />
    <exchange data="Face-Span" mesh="{mesh}" {up} />
    <exchange data="Face-Sense" mesh="{mesh}" {up} />
    <exchange data="Report" mesh="Control-Mesh" {up} />
    <exchange data="Temperature" mesh="{mesh}" {down} />
    <exchange data="Order" mesh="Control-Mesh" {down} />
    <exchange data="Unsettled" mesh="Control-Mesh" {down} />
    <absolute-convergence-measure data="Unsettled" mesh="Control-Mesh" limit="0.5" strict="true" />
  </coupling-scheme:serial-implicit>
</precice-configuration>
"""


def coupling_span(time: TimeSettings) -> float:
    """preCICE's `max-time`."""
    return STEADY_SPAN if time.end is None else float(time.end)


def interface_mesh(follower: str) -> str:
    return f"{follower}-Mesh"


def stage_configuration(
    follower: str,
    master: str,
    time: TimeSettings,
    exchange_directory: str = ".",
    network: str | None = None,
    dimension: int = 2,
) -> str:
    """The XML in which `follower` takes the temperature and `master` the heat flux."""
    unused = f"{CORNER_MESH}|Face-Sense" if dimension == 2 else "Face-Span"
    template = re.sub(f".*({unused}).*\n", "", _TEMPLATE).replace("\n\n\n", "\n\n")
    return template.format(
        dimension=dimension,
        follower=follower,
        master=master,
        mesh=interface_mesh(follower),
        span=coupling_span(time),
        directory=_quoted(exchange_directory),
        network=f" network={_quoted(network)}" if network else "",
        up=f'from="{follower}" to="{master}" substeps="false"',
        down=f'from="{master}" to="{follower}" substeps="false"',
    )


def _quoted(text: str) -> str:
    """As an attribute's value. `xml.sax.saxutils` could do it, but imports a whole web client."""
    return f'"{text.translate(_ESCAPES)}"'


def is_staged(config: Configuration) -> bool:
    return any(mesh.name == CONTROL_MESH for mesh in config.meshes)


def end_time(config: Configuration, participant: str) -> float | None:
    """When the participant's coupling ends, if the configuration says."""
    ends = []
    for scheme in config.schemes_of(config.participant(participant).name):
        limits = [scheme.max_time] if scheme.max_time and scheme.max_time > 0 else []
        if scheme.max_windows and scheme.max_windows > 0 and scheme.window_size:
            limits.append(scheme.max_windows * scheme.window_size)
        ends += [min(limits)] if limits else []
    return max(ends, default=None)


def check_dimension(config: Configuration, follower: str, dimension: int) -> None:
    """Raise `InputError` unless this stage configuration suits an interface of that dimension."""
    given = config.mesh(interface_mesh(follower)).dimensions
    if given == dimension and (given == 2 or any(m.name == CORNER_MESH for m in config.meshes)):
        return
    fault = f"has no {CORNER_MESH}" if given == dimension else f"is for {given} dimensions"
    raise InputError(
        f"{config.path} {fault}, but the interface has {dimension} dimensions. Give both sides "
        "the same number. `heatseam config CASE` prints a configuration that suits, and so does "
        f"stage_configuration(..., dimension={dimension})."
    )


def stage_roles(config: Configuration, participant: str, time: TimeSettings) -> tuple[str, str]:
    """The follower and the master of a stage configuration that suits this participant's run."""
    if len(config.schemes) != 1 or config.schemes[0].kind != "serial-implicit":
        raise InputError(
            f"{config.path} has a {CONTROL_MESH}, but not the one serial-implicit scheme of stage "
            "coupling. `heatseam config CASE` prints a configuration that has."
        )
    (follower, master), given = config.schemes[0].participants, config.schemes[0].max_time
    if participant not in (follower, master):
        raise InputError(
            f"{config.path} couples {follower} and {master}, not {participant}. "
            "Use one of those names."
        )
    if given != coupling_span(time):
        raise InputError(
            f"{config.path} has max-time {given}, but this run needs {coupling_span(time)!r}. "
            "Make them equal."
        )
    return follower, master
