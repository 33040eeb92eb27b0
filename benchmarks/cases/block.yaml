title: 51CrV4 block of 531,441 unknowns with a given film coefficient
time: {end: 100}

solid:
  mesh:
    grid:
      x: {points: [0, 0.05], cells: [40]}
      y: {points: [0, 0.05], cells: [40]}
      z: {points: [0, 0.1], cells: [40]}
  order: 2
  material: 51CrV4
  initial: {temperature: 1100}
  boundaries:
    left: &film {convection: {coefficient: 1000, ambient: 293}}
    right: *film
    bottom: *film
    top: *film
    back: *film
    front: *film

probes: {centre: [0.025, 0.025, 0.05]}
