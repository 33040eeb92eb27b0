title: 51CrV4 plate cooled by a turbulent air stream at Mach 0.8
time: {end: 100, first-step: 0.5, tolerance: 1.0e-4}

fluid:
  mesh:
    grid:
      x: {points: [0, 0.05, 0.1, 0.3, 0.4], cells: [12, 20, 50, 14], grading: [0.1, 1.5, 5, 2]}
      y: {points: [0, 0.1], cells: [56], grading: [12000]}  # the first cell is 1.3 micrometres
      names: {bottom: [upstream, lead-in, plate, downstream]}
  model: compressible
  turbulence: spalart-allmaras
  material: air
  initial: steady
  boundaries:
    left: {type: inlet, velocity: [265, 0], temperature: 273}
    right: {type: outlet}
    top: {type: outlet}  # lets the stream give way to the boundary layer
    upstream: {type: slip}
    lead-in: {type: wall, temperature: 300}
    plate: {type: interface}
    downstream: {type: slip}

solid:
  mesh:
    grid:
      x: {points: [0.1, 0.3], cells: [40], grading: [4]}
      y: {points: [-0.01, 0], cells: [4]}
  order: 2
  material: 51CrV4
  initial: {temperature: 900}
  boundaries:
    top: {type: interface}

probes: {front: [0.11, 0], middle: [0.2, 0], rear: [0.29, 0], underside: [0.2, -0.01]}
