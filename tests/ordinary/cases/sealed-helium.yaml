time: {end: 5}
fluid:
  mesh: {grid: {x: {points: [0, 0.04], cells: [4]}, y: {points: [0, 0.04], cells: [12]}}}
  model: compressible
  material: helium
  initial: {temperature: 300}
  boundaries: {left: wall, right: wall, top: wall, bottom: {type: wall, temperature: 900}}
