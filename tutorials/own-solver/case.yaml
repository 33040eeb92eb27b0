title: Your own solver beside a heated steel block
time: {end: 20, tolerance: 1.0e-5}

solids:
  wall: {command: python solver.py}
  block:
    mesh:
      grid:
        x: {points: [0, 0.02], cells: [8]}
        y: {points: [0, 0.01], cells: [1]}
    material: {density: 7800, heat-capacity: 500, conductivity: 40}
    initial: {temperature: 300}
    boundaries:
      left: {type: interface}
      right: {heat-flux: 2.0e5 * sin(t / 10)}

probes: {interface: [0, 0.005]}
