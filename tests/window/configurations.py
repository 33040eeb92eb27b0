"""preCICE configurations for window coupling, in which A and B exchange any data."""

ROBIN = {name: [f"Sink-Temperature-{name}", f"Heat-Transfer-Coefficient-{name}"] for name in "AB"}


def configuration(a=("Heat-Flux",), b=("Temperature",), window=0.1, end=1.0, **options):
    """`a` and `b` are what each writes. A comes first. Without `window`, A sets the windows."""
    names = options.pop("names", ("A", "B"))
    scheme = options.pop("scheme", "serial-implicit")
    mapping, degree = options.pop("mapping", "nearest-neighbor"), options.pop("degree", 1)
    dimensions, directory = options.pop("dimensions", 2), options.pop("directory", ".")
    initialize, limit = options.pop("initialize", True), options.pop("limit", 1e-9)
    iterations, relaxation = options.pop("iterations", 100), options.pop("relaxation", None)
    ending = options.pop("ending", f'<max-time value="{end!r}" />')
    substeps = "" if options.pop("substeps", True) else 'substeps="false"'
    assert not options
    uses = "".join(f'<use-data name="{data}" />' for data in (*a, *b))
    lines = [f'<data:scalar name="{data}" waveform-degree="{degree}" />' for data in (*a, *b)]
    lines += [f'<mesh name="{n}-Mesh" dimensions="{dimensions}">{uses}</mesh>' for n in names]
    coupling = []
    for (own, other), writes, reads in (names, a, b), (names[::-1], b, a):
        lines += [
            f'<participant name="{own}"><provide-mesh name="{own}-Mesh" />',
            f'<receive-mesh name="{other}-Mesh" from="{other}" />',
            *(f'<write-data name="{data}" mesh="{own}-Mesh" />' for data in writes),
            *(f'<read-data name="{data}" mesh="{own}-Mesh" />' for data in reads),
            f'<mapping:{mapping} direction="read" from="{other}-Mesh" to="{own}-Mesh" '
            'constraint="consistent" /></participant>',
        ]
        coupling += [
            f'<exchange data="{data}" mesh="{own}-Mesh" from="{own}" to="{other}" '
            f'initialize="{str(initialize).lower()}" {substeps} />'
            for data in writes
        ]
    if scheme.endswith("implicit"):
        watched = f'data="{b[0]}" mesh="{names[1]}-Mesh"'
        coupling += [
            f'<max-iterations value="{iterations}" />',
            f'<relative-convergence-measure {watched} limit="{limit}" />',
        ]
    if relaxation in ("IQN-ILS", "aitken"):
        coupling += [f'<acceleration:{relaxation}><data name="{b[0]}" mesh="{names[1]}-Mesh" />']
        coupling += [f"</acceleration:{relaxation}>"]
    elif relaxation:
        coupling += [f'<acceleration:constant><relaxation value="{relaxation}" />']
        coupling += ["</acceleration:constant>"]
    size = f'value="{window!r}"' if window else 'method="first-participant"'
    lines += [
        f'<m2n:sockets acceptor="{names[0]}" connector="{names[1]}" '
        f'exchange-directory="{directory}" />',
        f'<coupling-scheme:{scheme}><participants first="{names[0]}" second="{names[1]}" />',
        f"{ending}<time-window-size {size} />",
        *coupling,
        f"</coupling-scheme:{scheme}>",
    ]
    head = '<precice-configuration><log enabled="false" /><profiling mode="off" />'
    return "\n".join([head, *lines, "</precice-configuration>\n"])
