title: A buoyant layer over a solid of varying conductivity (non-dimensional)
time: steady

fluid:
  mesh:
    grid:
      x: {points: [-1, 1], cells: [48]}
      y: {points: [1, 3], cells: [48]}
  model: boussinesq
  material: {density: 1, heat-capacity: 1, conductivity: 1, viscosity: 1, expansion: 1}
  gravity: [0, -250]
  reference-temperature: 0
  boundaries:
    bottom: {type: interface}
    top: {type: wall, temperature: 0}
    left: {type: wall}
    right: {type: wall}

solid:
  mesh:
    grid:
      x: {points: [-1, 1], cells: [16]}
      y: {points: [0, 1], cells: [8]}
  order: 2
  material: {density: 1, heat-capacity: 1, conductivity: exp(1 + 0.5 * sin(pi * x))}
  boundaries:
    bottom: {temperature: 1}
    top: {type: interface}

probes: {poor: [-0.5, 1], good: [0.5, 1]}
