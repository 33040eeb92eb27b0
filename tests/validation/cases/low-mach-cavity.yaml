title: Square cavity with a large temperature difference, Ra 1e6
time: steady

fluid:
  mesh:
    grid:
      x: {points: [0, 0.5, 1], cells: [56, 56], grading: [6, 0.166667]}
      y: {points: [0, 0.5, 1], cells: [56, 56], grading: [6, 0.166667]}
    scale: 0.0670662
  model: low-mach
  material:
    gas-constant: 287
    heat-capacity: 1004.5
    viscosity: 1.68e-5 * (T / 273)^1.5 * 383.5 / (T + 110.5)
    prandtl: 0.71
  gravity: [0, -9.81]
  initial: {temperature: 600}  # with the pressure, this fixes the mass
  boundaries:
    left: {type: wall, temperature: 960}
    right: {type: wall, temperature: 240}
    top: {type: wall}
    bottom: {type: wall}
