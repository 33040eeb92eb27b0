title: Vogel and Eaton's heated step, Re 28,000 on its height
time: steady

fluid:
  mesh: {file: heated-step.geo}
  turbulence: sst
  material: {density: 1, heat-capacity: 1000, viscosity: 3.5714e-5, prandtl: 0.71}
  boundaries:
    # A layer 1.07 thick with the seventh-root profile, and with k and nu_t for u_tau = 0.039.
    inlet:
      type: inlet
      velocity: ["min((y - 1) / 1.07, 1)^(1/7)", 0]
      temperature: 300
      turbulence-intensity: 0.002 + 0.058 * max(1 - (y - 1) / 1.07, 0)^0.75 / min((y - 1) / 1.07, 1)^(1/7)
      viscosity-ratio: 1 + 448 * (y - 1) * max(1 - (y - 1) / 1.07, 0)^1.5
    outlet: outlet
    top: slip
    upstream: wall
    step: wall
    floor: {type: wall, heat-flux: 10}
