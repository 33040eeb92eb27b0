title: Two blocks even out
time: {end: 4, tolerance: 1e-2, first-step: 0.5}
coupling: {dirichlet: tile}
output: {frames: 0}
probes: {far: [0, 0.5]}
solids:
  hot:
    mesh: {grid: {x: {points: [0, 1], cells: [1]}, y: {points: [0, 1], cells: [1]}}}
    order: 1
    material: {density: 1, heat-capacity: 1, conductivity: 2 + T / 1000}
    initial: {temperature: 1200}
    boundaries: {right: interface}
  tile:
    mesh: {grid: {x: {points: [1, 2], cells: [1]}, y: {points: [0, 1], cells: [1]}}}
    order: 1
    material: {density: 1, heat-capacity: 1, conductivity: {table: [[300, 1], [1300, 2]]}}
    initial: {temperature: 400}
    boundaries: {left: interface}
