title: Compressible Couette flow, Mach 0.72, heated by its own friction
time: steady

fluid:
  mesh:
    grid:
      x: {points: [0, 0.8], cells: [80]}
      y: {points: [0, 0.001], cells: [24]}
  model: compressible
  material: {gas-constant: 287, heat-capacity: 1004.5, viscosity: 2.0e-3, prandtl: 0.72}
  initial: {velocity: [250 * y / 0.001, 0], temperature: 300}
  boundaries:
    left: {type: outlet}  # open at both ends: the lid alone drives the gas
    right: {type: outlet}
    bottom: {type: wall}
    top: {type: wall, velocity: [250, 0], temperature: 300}
