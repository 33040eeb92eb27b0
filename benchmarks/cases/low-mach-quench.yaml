title: 51CrV4 plate cooled by air whose density and viscosity follow the temperature
time: {end: 100, first-step: 0.5, tolerance: 1.0e-4}

fluid:
  mesh:
    grid:  # as many cells as in quench-plate, drawn closer to the leading edge
      x: {points: [-0.05, 0, 0.2, 0.3], cells: [20, 100, 20], grading: [0.007, 120, 1]}
      y: {points: [0, 0.05], cells: [56], grading: [300]}
      names: {bottom: [upstream, plate, downstream]}
  model: low-mach
  material: air
  initial: steady
  boundaries:
    left: {type: inlet, velocity: [20, 0], temperature: 273}
    right: {type: outlet}
    top: {type: slip}
    upstream: {type: slip}
    downstream: {type: slip}
    plate: {type: interface}

solid:
  mesh:
    grid:
      x: {points: [0, 0.2], cells: [37], grading: [12]}
      y: {points: [-0.002, 0], cells: [2]}
  order: 2
  material: 51CrV4
  initial: {temperature: 900}
  boundaries:
    top: {type: interface}

probes: {front: [0.01, 0], middle: [0.1, 0], rear: [0.19, 0]}
