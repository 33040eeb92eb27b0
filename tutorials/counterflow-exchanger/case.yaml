title: Hot oil cooled by water in counterflow
geometry: axisymmetric
time: steady

fluid:
  mesh: {file: exchanger.msh, scale: mm, regions: [oil, water]}
  materials:  # each region is a stream of its own
    oil: {density: 860, heat-capacity: 2000, conductivity: 0.14, viscosity: 0.02}
    water: {density: 997, heat-capacity: 4180, conductivity: 0.61, viscosity: 8.9e-4}
  boundaries:
    oil-in: {type: inlet, mass-flow: 1 g/s, temperature: 90 degC}
    oil-out: outlet
    water-in: {type: inlet, mass-flow: 1.5 g/s, temperature: 15 degC}
    water-out: outlet
    axis: axis
    shell: wall
    bore: interface
    outside: interface

solid:
  mesh: {file: exchanger.msh, scale: mm, regions: [tube]}
  material: {density: 7900, heat-capacity: 500, conductivity: 15}
  boundaries:
    bore: interface
    outside: interface
