title: Schäfer and Turek's cylinder in a channel, Re 20
time: steady

fluid:
  mesh: {file: cylinder.msh, refine: 2}
  material: {density: 1, heat-capacity: 1, conductivity: 1, viscosity: 1.0e-3}
  boundaries:
    inlet: {type: inlet, velocity: [6 * 0.2 * y * (0.41 - y) / 0.41^2, 0], temperature: 0}
    outlet: {type: outlet}
    walls: {type: wall}
    cylinder: {type: wall}
