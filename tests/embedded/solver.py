"""A pyprecice script: `solver.py NAME FOLDER...` plays participant NAME of each case in turn.

Its model is a damped state per vertex, driven by what it reads at the middle and the end of a
step. Neighbouring vertices mix, and a sine makes it nonlinear, so that acceleration has work to do.
"""

import itertools
import json
import os
import sys
from pathlib import Path

import numpy as np
import precice


def define_mesh(participant, mesh, counts, dimensions, jitter):
    """A wavy line, or a sheet that is wavy in 3-D, with `counts` vertices per direction."""
    index = np.arange(np.prod(counts)).reshape(counts)
    axes = [np.linspace(0, 1, count) for count in counts]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(counts))
    points += (
        jitter
        / np.array(counts)
        * np.sin(np.outer(index**2 + 1, [1.3, 2.9, 4.1]))[:, : len(counts)]
    )
    if len(counts) < dimensions:
        points = np.column_stack([points, 0.1 * np.sin(3 * points.sum(axis=1))])
    ids = participant.set_mesh_vertices(mesh, points)
    if participant.requires_mesh_connectivity_for(mesh):
        if len(counts) == 1:
            participant.set_mesh_edges(mesh, np.column_stack([ids[:-1], ids[1:]]))
        else:
            corners = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
            quads = np.stack(corners, axis=-1).reshape(-1, 4)
            if dimensions == 2:  # quads must be planar
                participant.set_mesh_quads(mesh, quads)
            else:
                participant.set_mesh_triangles(mesh, np.vstack([quads[:, :3], quads[:, [0, 2, 3]]]))
    return ids, points


def respond(side, state, points, given, time, step):
    """The new state and the values to write."""
    shape = 1 + np.sin(2 * points[:, :1] + np.arange(state.shape[1])) * np.cos(
        points[:, 1:2] + time
    )
    state = (state + step * (given[0] + 3 * shape)) / (1 + step)
    mixed = 0.7 * given[1] + 0.3 * np.roll(given[1], 1, axis=0)
    gain = side["gain"] * (0.6 + 0.4 * points[:, :1])
    return state, state + shape + gain * (mixed + 0.1 * np.sin(given[1]))


def digest(values):
    """A few numbers that depend on every entry."""
    flat = np.ravel(values)
    return [flat[0], flat[-1], flat @ np.cos(np.arange(flat.size)) / flat.size**0.5]


def play(name, side):
    participant = precice.Participant(name, "precice-config.xml", 0, 1)
    mesh, dimensions = side["mesh"], participant.get_mesh_dimensions(side["mesh"])
    components = participant.get_data_dimensions(mesh, side["writes"][0])
    if side["region"]:
        participant.set_mesh_access_region(mesh, side["region"])
    else:
        ids, points = define_mesh(participant, mesh, side["counts"], dimensions, side["jitter"])

    def write(values):
        for power, data in enumerate(side["writes"]):
            scaled = values * 100**power + power * values**2
            participant.write_data(mesh, data, ids, scaled if components > 1 else scaled[:, 0])

    def read(time):
        parts = [participant.read_data(mesh, data, ids, time) for data in side["reads"]]
        return (parts[0] + 1e-3 * sum(parts[1:])).reshape(len(ids), components)

    if participant.requires_initial_data():
        write(2 + points[:, :components])
    participant.initialize()
    if side["region"]:
        ids, points = participant.get_mesh_vertex_ids_and_coordinates(mesh)
    windows = march(participant, side, points, np.ones((len(ids), components)), read, write)
    final = digest(read(0))
    participant.finalize()
    return {"windows": windows, "final": final}


def march(participant, side, points, state, read, write):
    """Per window: iterations, end time, what was read at first and what at last."""
    windows, time, iterations, first = [], 0.0, 1, None
    steps = itertools.cycle(side["steps"])
    step_size = next(steps)
    while participant.is_coupling_ongoing():
        if participant.requires_writing_checkpoint():
            checkpoint = state, time
        step = min(step_size, participant.get_max_time_step_size())
        given = read(0.4 * step), read(step)
        first = first or digest(given)
        time += step
        state, values = respond(side, state, points, given, time, step)
        write(values)
        participant.advance(step)
        if participant.requires_reading_checkpoint():
            (state, time), iterations = checkpoint, iterations + 1
        if participant.is_time_window_complete():
            windows.append([iterations, time, *first, *digest(given)])
            iterations, first, step_size = 1, None, next(steps)
    return windows


def main(name, folders):
    for folder in folders:
        os.chdir(folder)
        try:
            result = play(name, json.loads(Path(f"{name}.json").read_text()))
        except RuntimeError as error:
            result = {"error": str(error)}
        Path(f"{name}-result.json").write_text(json.dumps(result))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
