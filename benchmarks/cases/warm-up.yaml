title: A small run that makes the fluid compile its kernels
time: {end: 1}
fluid:
  mesh: {grid: {x: {points: [0, 0.1], cells: [8]}, y: {points: [0, 0.02], cells: [12], grading: [200]}}}
  model: low-mach
  material: air
  turbulence: spalart-allmaras
  initial: steady
  boundaries:
    left: {type: inlet, velocity: [20, 0], temperature: 20 degC}
    right: outlet
    top: slip
    bottom: interface
solid:
  mesh: {grid: {x: {points: [0, 0.1], cells: [4]}, y: {points: [-2 mm, 0], cells: [1]}}}
  material: 51CrV4
  initial: {temperature: 200 degC}
  boundaries: {top: interface}
