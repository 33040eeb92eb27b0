title: Schäfer and Turek's cylinder in a channel, Re 100
time: {end: 5.5, first-step: 0.01, tolerance: 5.0e-4}

fluid:
  mesh: {file: cylinder.msh}
  material: {density: 1, heat-capacity: 1, conductivity: 1, viscosity: 1.0e-3}
  initial: {velocity: [6 * y * (0.41 - y) / 0.41^2, 0], temperature: 0}
  boundaries:
    inlet: {type: inlet, velocity: [6 * y * (0.41 - y) / 0.41^2, 0], temperature: 0}
    outlet: {type: outlet}
    walls: {type: wall}
    cylinder: {type: wall}
