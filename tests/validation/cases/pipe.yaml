title: Laminar pipe flow with a uniform wall flux, Pe 100
geometry: axisymmetric
time: steady

fluid:
  mesh:
    grid:
      x: {points: [0, 0.5], cells: [24]}
      y: {points: [0, 30], cells: [60]}
  material: {density: 1, heat-capacity: 1, conductivity: 0.01, viscosity: 0.02}
  boundaries:
    left: {type: axis}
    right: {type: wall, heat-flux: 0.1}
    bottom: {type: inlet, velocity: [0, 1], temperature: 300}
    top: {type: outlet}
