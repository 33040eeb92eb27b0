title: Half of a differentially heated cube, Pr 0.71 (non-dimensional)
time: steady

fluid:
  mesh:
    grid:
      x: {points: [0, 0.5, 1], cells: [24, 24], grading: [6, 0.166667]}
      y: {points: [0, 0.5, 1], cells: [24, 24], grading: [4, 0.25]}
      z: {points: [0, 0.5], cells: [18], grading: [5]}
  model: boussinesq
  material: {density: 1, heat-capacity: 1, conductivity: 1, viscosity: 0.71, expansion: 0.71}
  gravity: [0, -1.0e+5, 0]  # with these properties, the Rayleigh number
  boundaries:
    left: {type: wall, temperature: 1}
    right: {type: wall, temperature: 0}
    top: wall
    bottom: wall
    back: wall
    front: symmetry
