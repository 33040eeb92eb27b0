title: A quarter of a steel pipe that is heated outside, with laminar water inside
time: steady

fluid:
  mesh:
    file: quarter-pipe.geo
    scale: mm
    regions: [water]
    boundaries: {in: y < 1e-6, out: y > 0.1 - 1e-6, planes: x * z < 1e-12}
  material: {density: 1000, heat-capacity: 4180, conductivity: 0.6, viscosity: 1.0e-3}
  boundaries:
    in: {type: inlet, velocity: [0, 0.005, 0], temperature: 300}
    out: outlet
    planes: symmetry
    interface: interface

solid:
  mesh:
    file: quarter-pipe.geo
    scale: mm
    regions: [tube]
    boundaries: {outside: x^2 + z^2 > 0.0079^2}
  material: {density: 7900, heat-capacity: 500, conductivity: 15}
  boundaries:
    outside: {temperature: 350}
    interface: interface
