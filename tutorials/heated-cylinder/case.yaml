title: Water past a heated hollow cylinder (non-dimensional)
time: steady

# Re 75, Pe 508.75, Ra 28336, and a solid that conducts 200 times better than the fluid.
fluid:
  method: taylor-hood
  mesh: {file: cylinder.msh, regions: [fluid]}
  model: boussinesq
  material:
    density: 1
    heat-capacity: 1
    viscosity: 1 / 75
    conductivity: 1 / 508.75
    expansion: 28336 / (508.75 * 75)
  gravity: [0, -1]
  reference-temperature: 0
  boundaries:
    inlet: {type: inlet, velocity: [1.5 - 6 * y^2, 0], temperature: 0}
    outlet: outlet
    walls: wall
    surface: interface

solid:
  mesh: {file: cylinder.msh, regions: [solid]}
  material: {density: 1, heat-capacity: 1, conductivity: 200 / 508.75}
  boundaries:
    bore: {temperature: 1}
    surface: interface

coupling: {flux: recovered}

goal:
  mean-temperature: fluid
  weight: exp(-10 * (x - 1)^2 - 10 * y^2)
  tolerance: 2e-5

probes: {front: [-0.25, 0], rear: [0.25, 0], wake: [1, 0]}
