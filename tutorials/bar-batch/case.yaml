title: Nine steel bars that shade each other, cooling in slow nitrogen
time: {end: 600}

fluid:
  mesh: {file: batch.msh, scale: mm, regions: [gas]}
  model: low-mach
  material: nitrogen
  initial: steady
  boundaries:
    inlet: {type: inlet, velocity: [0.03, 0], temperature: 30 degC}  # openings are black
    outlet: outlet
    middle: symmetry  # a mirror for the radiation too
    chamber: {type: wall, temperature: 30 degC, radiation: {emissivity: 0.5, enclosure: true}}
    surface: {type: interface, radiation: {emissivity: 0.8, enclosure: true}}

solid:
  mesh: {file: batch.msh, scale: mm, regions: [bars]}
  material: 51CrV4
  initial: {temperature: 850 degC}
  boundaries:
    surface: interface

probes: {centre: [0, 0], side: [0, 0.03], corner: [-0.03, 0.03]}
