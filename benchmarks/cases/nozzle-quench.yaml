title: A quarter of a 51CrV4 plate under a rectangular nozzle, in air at 6 bar
time: {end: 60}

fluid:
  mesh:
    grid:  # 196,608 cells; the first is 6 micrometres high
      x: {points: [0, 0.01, 0.1], cells: [12, 52], grading: [1, 4]}
      y: {points: [0, 0.05], cells: [48], grading: [1160]}
      z: {points: [0, 0.03, 0.1], cells: [24, 40], grading: [1, 2]}
    boundaries:
      nozzle: y > 0.04999 and x < 0.01 and z < 0.03
      draught: y > 0.04999 and (x > 0.01 or z > 0.03)
  model: low-mach
  turbulence: spalart-allmaras
  material: air
  pressure: 6 bar
  initial: steady
  boundaries:
    nozzle: {type: inlet, velocity: [0, -30, 0], temperature: 293, viscosity-ratio: 50}
    draught: {type: inlet, velocity: [0, -6, 0], temperature: 293, viscosity-ratio: 50}
    left: slip
    back: slip
    right: outlet
    front: outlet
    bottom: interface

solid:
  mesh:
    grid:
      x: {points: [0, 0.01, 0.1], cells: [12, 52], grading: [1, 4]}
      y: {points: [-0.006, 0], cells: [4]}
      z: {points: [0, 0.03, 0.1], cells: [24, 40], grading: [1, 2]}
  order: 1
  material: 51CrV4
  initial: {temperature: 900}
  boundaries:
    top: {type: interface, radiation: none}

probes:
  under-jet: [0.007, -0.003, 0.015]
  beside: [0.04, -0.003, 0.015]
  beyond: [0.007, -0.003, 0.06]
  corner: [0.07, -0.003, 0.07]
