title: Schäfer and Turek's cylinder 3D-1Z, Re 20
time: steady

fluid:
  mesh: {file: cylinder-3d.geo}
  material: {density: 1, heat-capacity: 1, conductivity: 1, viscosity: 1.0e-3}
  boundaries:
    inlet:
      type: inlet
      velocity: [16 * 0.45 * y * z * (0.41 - y) * (0.41 - z) / 0.41^4, 0, 0]
      temperature: 300
    outlet: outlet
    walls: wall
    mirror: symmetry
    cylinder: wall
