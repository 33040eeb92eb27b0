title: NASA's turbulent flat plate, Mach 0.2, Re 5e6 per metre
time: steady

fluid:
  mesh:
    grid:
      x: {points: [-0.333333, 0, 2], cells: [24, 112], grading: [0.04, 25]}
      y: {points: [0, 1], cells: [96], grading: [60000]}
      names: {bottom: [upstream, plate]}
  model: compressible
  turbulence: spalart-allmaras
  material:
    gas-constant: 287
    heat-capacity: 1004.5
    viscosity: 1.634325e-5 * (T / 300)^1.5 * 410.4 / (T + 110.4)
    prandtl: 0.72
  boundaries:
    left: {type: inlet, velocity: [69.43774, 0], temperature: 300}
    right: {type: outlet}
    top: {type: outlet}
    upstream: {type: slip}
    plate: {type: wall}
