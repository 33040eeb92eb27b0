title: The same pipe around its axis
geometry: axisymmetric
time: steady

fluid:
  mesh:
    grid:
      x: {points: [0, 0.005], cells: [24]}
      y: {points: [0, 0.1], cells: [40]}
  material: {density: 1000, heat-capacity: 4180, conductivity: 0.6, viscosity: 1.0e-3}
  boundaries:
    bottom: {type: inlet, velocity: [0, 0.005], temperature: 300}
    top: outlet
    left: axis
    right: interface

solid:
  mesh:
    grid:
      x: {points: [0.005, 0.008], cells: [2]}
      y: {points: [0, 0.1], cells: [40]}
  material: {density: 7900, heat-capacity: 500, conductivity: 15}
  boundaries:
    right: {temperature: 350}
    left: interface
