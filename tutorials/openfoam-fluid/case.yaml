title: OpenFOAM's steady flow over a plate heated from below
time: steady
coupling: {tolerance: 1.0e-6}

fluid:
  command: python -m openfoam_participant channel --patch plate

solid:
  mesh:
    grid:
      x: {points: [0, 1], cells: [40], grading: [5]}
      y: {points: [-0.25, 0], cells: [8]}
  order: 2
  material: {density: 1, heat-capacity: 100, conductivity: 100}
  initial: {temperature: 310}
  boundaries:
    bottom: {temperature: 310}
    top: {type: interface}

probes: {x05: [0.05, 0], x10: [0.1, 0], x25: [0.25, 0], x50: [0.5, 0], x75: [0.75, 0], x90: [0.9, 0]}
