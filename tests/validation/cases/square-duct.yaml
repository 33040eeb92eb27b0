title: A quarter of a square duct of side 1, Re 20
time: steady

fluid:
  mesh:
    grid:
      x: {points: [0, 8], cells: [32]}
      y: {points: [0, 0.5], cells: [20]}
      z: {points: [0, 0.5], cells: [20]}
  material: {density: 1, heat-capacity: 1, conductivity: 0.05, viscosity: 0.05}
  boundaries:
    left: {type: inlet, velocity: [1, 0, 0], temperature: 300}
    right: outlet
    top: wall
    front: wall
    bottom: symmetry
    back: symmetry
