title: A strip of an aluminium pin-fin heat sink in an air duct
time: steady

fluid:
  mesh: {file: sink.geo, scale: mm, regions: [air]}
  material: air
  boundaries:
    inlet: {type: inlet, velocity: [0.5, 0, 0], temperature: 25 degC}
    outlet: outlet
    duct: wall
    mirrors: symmetry
    interface: interface

solid:
  mesh: {file: sink.geo, scale: mm, regions: [sink]}
  order: 1
  material: {density: 2700, heat-capacity: 900, conductivity: 200}
  boundaries:
    chip: {heat-flux: 0.8 W/cm2}
    interface: {type: interface, radiation: none}

probes:
  chip: [12 mm, 1 mm, -2 mm]
  first-tip: [2 mm, 0, 12 mm]
  last-tip: [22 mm, 2 mm, 12 mm]
