"""Holds the wall at 300 K and prints the flux that it gets. Start it with `heatseam exec`."""

import precice

me = precice.Participant("Fluid", "precice-config.xml", 0, 1)
ids = me.set_mesh_vertices("Fluid-Mesh", [[0.5, 0]])
me.initialize()
while me.is_coupling_ongoing():
    me.requires_writing_checkpoint()
    me.write_data("Fluid-Mesh", "Temperature", ids, [300.0])
    me.advance(me.get_max_time_step_size())
    me.requires_reading_checkpoint()
print(me.read_data("Fluid-Mesh", "Heat-Flux", ids, 0)[0])
me.finalize()
