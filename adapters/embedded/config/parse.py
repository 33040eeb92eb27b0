"""From XML elements to the configuration model, with preCICE 3.4's defaults."""

import os
from dataclasses import replace
from pathlib import Path

from adapters.acceleration.filters import FILTERS
from adapters.acceleration.scaling import KINDS as PRECONDITIONERS
from adapters.embedded.config import model
from adapters.embedded.config.xmltree import Element, read_tree

CONSTRAINTS = (
    "consistent",
    "conservative",
    "scaled-consistent-surface",
    "scaled-consistent-volume",
)
MEASURES = ("absolute", "absolute-or-relative", "relative", "residual-relative")


def read_configuration(path: str | os.PathLike[str]) -> model.Configuration:
    """Read any precice-config.xml. Tags that the model does not cover are listed in `unread`."""
    root = read_tree(Path(path))
    if root.tag != "precice-configuration":
        raise root.error("is the root, where <precice-configuration> belongs. Check the path.")
    if old := root.optional("solver-interface"):
        raise old.error("belongs to preCICE 2. Port the file to preCICE 3.")
    root.flag("experimental")
    return model.Configuration(
        path=Path(path),
        data=tuple(_data(tag) for tag in root.all("data:scalar") + root.all("data:vector")),
        meshes=tuple(_mesh(tag) for tag in root.all("mesh")),
        participants=tuple(_participant(tag) for tag in root.all("participant")),
        connections=tuple(_connection(tag) for tag in root.all("m2n:")),
        schemes=tuple(_scheme(tag) for tag in root.all("coupling-scheme:")),
        wait_in_finalize=root.flag("wait-in-finalize"),
        allow_remeshing=root.flag("allow-remeshing"),
        diagnostics=_diagnostics(root),
        unread=tuple(root.unread()),  # last, once everything else has been read
    )


def _diagnostics(root: Element) -> tuple[str, ...]:
    tags = root.all("log") + root.all("profiling")
    for tag in tags:
        tag.accept()
    return tuple(t.tag for t in tags if t.flag("enabled", True) and t.text("mode", "") != "off")


def _data(tag: Element) -> model.DataConfig:
    degree = tag.integer("waveform-degree", 1)
    return model.DataConfig(tag.text("name"), tag.kind == "vector", degree)


def _mesh(tag: Element) -> model.MeshConfig:
    data = tuple(use.text("name") for use in tag.all("use-data"))
    return model.MeshConfig(tag.text("name"), int(tag.choice("dimensions", ("2", "3"))), data)


def _field(tag: Element, attribute: str = "name") -> model.Field:
    return model.Field(tag.text("mesh"), tag.text(attribute))


def _participant(tag: Element) -> model.ParticipantConfig:
    exports = [e for kind in ("vtk", "vtu", "vtp", "csv") for e in tag.all(f"export:{kind}")]
    for export in exports:
        export.accept()
    return model.ParticipantConfig(
        name=tag.text("name"),
        provides=tuple(mesh.text("name") for mesh in tag.all("provide-mesh")),
        receives=tuple(_received_mesh(mesh) for mesh in tag.all("receive-mesh")),
        reads=tuple(_field(data) for data in tag.all("read-data")),
        writes=tuple(_field(data) for data in tag.all("write-data")),
        mappings=tuple(_mapping(mapping) for mapping in tag.all("mapping:")),
        watch_points=tuple(
            model.WatchPointConfig(p.text("name"), p.text("mesh"), p.numbers("coordinate"))
            for p in tag.all("watch-point")
        ),
        exports=tuple(export.tag for export in exports),
    )


def _received_mesh(tag: Element) -> model.ReceivedMesh:
    tag.number("safety-factor", 0.5)  # these two only steer partitioning among ranks
    tag.text("geometric-filter", "")
    access = tag.flag("api-access") | tag.flag("direct-access")
    return model.ReceivedMesh(tag.text("name"), tag.text("from"), access)


def _mapping(tag: Element) -> model.MappingConfig:
    mapping = model.MappingConfig(
        kind=tag.kind,
        direction=tag.choice("direction", ("read", "write")),
        source=tag.text("from", ""),
        target=tag.text("to", ""),
        constraint=tag.choice("constraint", CONSTRAINTS),
    )
    if not tag.kind.startswith("rbf"):
        return mapping
    tag.optional("executor:cpu")
    if basis := tag.optional("basis-function:"):
        mapping = replace(mapping, basis=_basis(basis))
    if tag.kind == "rbf-pum-direct":
        return replace(
            mapping,
            polynomial=tag.choice("polynomial", ("off", "separate"), "separate"),
            vertices_per_cluster=tag.integer("vertices-per-cluster", 50),
            relative_overlap=tag.number("relative-overlap", 0.15),
            project_to_input=tag.flag("project-to-input", True),
        )
    mapping = replace(mapping, dead_axes=tuple(tag.flag(f"{axis}-dead") for axis in "xyz"))
    if tag.kind == "rbf":  # partition of unity, with defaults of its own
        return replace(mapping, vertices_per_cluster=100, relative_overlap=0.3)
    if tag.kind == "rbf-global-iterative":
        tag.number("solver-rtol", 1e-9)
    return replace(
        mapping, polynomial=tag.choice("polynomial", ("on", "off", "separate"), "separate")
    )


def _basis(tag: Element) -> model.BasisFunction:
    radius, shape = (
        tag.number(name) if name in tag.attributes else None
        for name in ("support-radius", "shape-parameter")
    )
    return model.BasisFunction(tag.kind, radius, shape)


def _connection(tag: Element) -> model.Connection:
    tag.flag("enforce-gather-scatter")  # all that serial participants do anyway
    return model.Connection(
        kind=tag.kind,
        acceptor=tag.text("acceptor"),
        connector=tag.text("connector"),
        exchange_directory=tag.text("exchange-directory", "."),
        network=tag.text("network", "lo"),
        port=tag.integer("port", 0),
        two_level=tag.flag("use-two-level-initialization"),
    )


def _count(parent: Element, name: str) -> int | None:
    tag = parent.optional(name)
    return tag.integer("value") if tag else None


def _scheme(tag: Element) -> model.SchemeConfig:
    if tag.kind == "multi":
        participants = tuple(each.text("name") for each in tag.all("participant"))
    else:
        pair = tag.one("participants")
        participants = pair.text("first"), pair.text("second")
    implicit = not tag.kind.endswith("explicit")
    max_time = tag.optional("max-time")
    scheme = model.SchemeConfig(
        kind=tag.kind,
        participants=participants,
        window_size=_window_size(tag.one("time-window-size")),
        max_time=max_time.number("value") if max_time else None,
        max_windows=_count(tag, "max-time-windows"),
        exchanges=tuple(_exchange(exchange, implicit) for exchange in tag.all("exchange")),
    )
    if not implicit:
        return scheme
    measures = [m for kind in MEASURES for m in tag.all(f"{kind}-convergence-measure")]
    acceleration = tag.optional("acceleration:")
    return replace(
        scheme,
        measures=tuple(_measure(child) for child in tag.children if child in measures),
        min_iterations=_count(tag, "min-iterations"),
        max_iterations=_count(tag, "max-iterations"),
        acceleration=_acceleration(acceleration) if acceleration else None,
    )


def _window_size(tag: Element) -> float | None:
    if tag.choice("method", ("fixed", "first-participant"), "fixed") == "fixed":
        return tag.number("value")
    tag.number("value", -1)
    return None


def _exchange(tag: Element, implicit: bool) -> model.Exchange:
    return model.Exchange(
        field=_field(tag, "data"),
        sender=tag.text("from"),
        receiver=tag.text("to"),
        initialize=tag.flag("initialize"),
        substeps=tag.flag("substeps", implicit),
    )


def _measure(tag: Element) -> model.Measure:
    kind = tag.tag.removesuffix("-convergence-measure")
    limits: tuple[float | None, float | None]
    if kind == "absolute-or-relative":
        limits = tag.number("abs-limit"), tag.number("rel-limit")
    elif kind == "absolute":
        limits = tag.number("limit"), None
    else:
        limits = None, tag.number("limit")
    field, (absolute, relative) = _field(tag, "data"), limits
    return model.Measure(kind, field, absolute, relative, tag.flag("suffices"), tag.flag("strict"))


def _acceleration(tag: Element) -> model.AccelerationConfig:
    if tag.kind == "constant":
        return model.AccelerationConfig(tag.kind, tag.one("relaxation").number("value"))
    aitken = tag.kind == "aitken"
    initial = tag.optional("initial-relaxation")
    config = model.AccelerationConfig(
        kind=tag.kind,
        relaxation=initial.number("value") if initial else 0.5 if aitken else 0.1,
        fields=tuple(_field(data) for data in tag.all("data")),
        factors=tuple(data.number("scaling", 1.0) for data in tag.all("data")),
        enforce_relaxation=not aitken and initial is not None and initial.flag("enforce"),
    )
    if scaling := tag.optional("preconditioner"):
        config = replace(
            config,
            preconditioner=scaling.choice("type", PRECONDITIONERS),
            freeze_after=scaling.integer("freeze-after", -1),
            update_on_threshold=aitken or scaling.flag("update-on-threshold", True),
        )
    return config if aitken else _quasi_newton(tag, config)


def _quasi_newton(tag: Element, config: model.AccelerationConfig) -> model.AccelerationConfig:
    if column_filter := tag.optional("filter"):
        config = replace(
            config,
            filter=column_filter.choice("type", FILTERS, "QR3"),
            filter_limit=column_filter.number("limit", 1e-16),
        )
    columns, windows = _count(tag, "max-used-iterations"), _count(tag, "time-windows-reused")
    return replace(
        config,
        max_columns=config.max_columns if columns is None else columns,
        windows_reused=config.windows_reused if windows is None else windows,
        reduced_time_grid=tag.flag("reduced-time-grid", True),
        on_bound_violation=tag.text("on-bound-violation", "ignore"),
    )
