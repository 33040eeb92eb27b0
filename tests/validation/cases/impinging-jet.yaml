title: Baughn and Shimizu's round jet, Re 23,000, two diameters above an evenly heated plate
geometry: axisymmetric
time: steady

fluid:
  mesh: {file: impinging-jet.geo}
  turbulence: sst
  material: {density: 1, heat-capacity: 1000, viscosity: 4.3478e-5, prandtl: 0.71}
  boundaries:
    inlet: {type: inlet, velocity: [0, -1], temperature: 300}
    pipe: wall
    outside: slip
    axis: axis
    room: {type: outlet, temperature: 300}
    plate: {type: wall, heat-flux: 50}
