"""The preCICE configuration of stage coupling, and reading what the adapter needs of any."""

from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

from adapters.errors import InputError
from adapters.settings import TimeSettings

CONTROL_MESH = "Control-Mesh"
STEADY_SPAN = 1.0  # preCICE's time for a steady run, which is one window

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
  <data:scalar name="Report" />
  <data:scalar name="Order" />
  <data:scalar name="Unsettled" />

  <mesh name="{mesh}" dimensions="2">
    <use-data name="Temperature" />
    <use-data name="Heat-Flux" />
    <use-data name="Heat-Transfer-Coefficient" />
    <use-data name="Initial-Temperature" />
    <use-data name="Face-Span" />
  </mesh>

  <mesh name="Control-Mesh" dimensions="2">
    <use-data name="Report" />
    <use-data name="Order" />
    <use-data name="Unsettled" />
  </mesh>

  <participant name="{follower}">
    <provide-mesh name="{mesh}" />
    <provide-mesh name="Control-Mesh" />
    <read-data name="Temperature" mesh="{mesh}" />
    <read-data name="Order" mesh="Control-Mesh" />
    <read-data name="Unsettled" mesh="Control-Mesh" />
    <write-data name="Heat-Flux" mesh="{mesh}" />
    <write-data name="Heat-Transfer-Coefficient" mesh="{mesh}" />
    <write-data name="Initial-Temperature" mesh="{mesh}" />
    <write-data name="Face-Span" mesh="{mesh}" />
    <write-data name="Report" mesh="Control-Mesh" />
  </participant>

  <participant name="{master}">
    <receive-mesh name="{mesh}" from="{follower}" api-access="true" />
    <receive-mesh name="Control-Mesh" from="{follower}" api-access="true" />
    <read-data name="Heat-Flux" mesh="{mesh}" />
    <read-data name="Heat-Transfer-Coefficient" mesh="{mesh}" />
    <read-data name="Initial-Temperature" mesh="{mesh}" />
    <read-data name="Face-Span" mesh="{mesh}" />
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
) -> str:
    """The XML in which `follower` takes the temperature and `master` the heat flux."""
    return _TEMPLATE.format(
        follower=follower,
        master=master,
        mesh=interface_mesh(follower),
        span=coupling_span(time),
        directory=quoteattr(exchange_directory),
        network=f" network={quoteattr(network)}" if network else "",
        up=f'from="{follower}" to="{master}" substeps="false"',
        down=f'from="{master}" to="{follower}" substeps="false"',
    )


@dataclass(frozen=True)
class Outline:
    """The tags of a configuration, without their nesting."""

    path: Path
    tags: tuple[tuple[str, dict[str, str]], ...]

    @classmethod
    def read(cls, path: Path) -> "Outline":
        def refuse_entity(*_: object) -> None:
            raise expat.ExpatError("it declares an entity")

        tags: list[tuple[str, dict[str, str]]] = []
        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda name, attributes: tags.append((name, attributes))
        parser.EntityDeclHandler = refuse_entity
        try:
            parser.Parse(path.read_bytes(), True)
        except (OSError, expat.ExpatError) as error:
            raise InputError(
                f"{path} cannot be read: {error}. `heatseam config CASE` prints a valid one."
            ) from error
        return cls(path, tuple(tags))

    def all(self, tag: str) -> list[dict[str, str]]:
        return [attributes for name, attributes in self.tags if name == tag]

    def value(self, tag: str, attribute: str) -> str:
        for attributes in self.all(tag):
            if attribute in attributes:
                return attributes[attribute]
        raise InputError(
            f"{self.path} has no <{tag} {attribute}=...>. "
            "`heatseam config CASE` prints a configuration that has."
        )
