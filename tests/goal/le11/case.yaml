title: NAFEMS LE11
geometry: axisymmetric
time: steady
solid:
  mesh: {file: le11.msh}
  material: {density: 1, heat-capacity: 1, conductivity: 1}
  source: -1 / x  # makes T = x + y exact
  boundaries:
    ends: {temperature: x + y}
    sides: {temperature: x + y}
  stress:
    youngs-modulus: 210 GPa
    poisson-ratio: 0.3
    expansion: 2.3e-4
    reference-temperature: 0
    boundaries:
      ends: {y: 0}
probes: {A: [1, 0]}
