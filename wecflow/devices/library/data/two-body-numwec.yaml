name: two-body-numwec
summary: A Wavebob-like float and spar with drag and damped end stops
reference: de la Torre-Castro, Pascal, Perignon, Babarit and Payne (2023). Combined impact of power take-off capping and of wave resource description on wave energy converter performance.
dimensions:
  float_diameter: 20.0
  float_inner_diameter: 10.0
  float_draught: 2.0
  float_volume: 278.0
  spar_diameter: 8.0
  spar_draught: 50.0
  spar_volume: 4680.0
  bulb_diameter: 14.0
settings:
  hydrodynamics: two-body-numwec.nc
  symmetry:
  - axial
  modes:
  - float.heave
  - spar.heave
  width: 20.0
  drag:
  - mode: float.heave
    coefficient: 1.0
    area: 235.619
    z: -1.26188
  - mode: spar.heave
    coefficient: 1.0
    area: 153.938
    z: -40.232
  pto:
    pattern:
    - 1
    - -1
    damping: optimal
    stroke: 4.0
    end_stop:
      damping: 32000000.0
from_paper:
- 'Dimensions: float_diameter 20 m, float_inner_diameter 10 m, float_draught 2 m, float_volume 278 m³, spar_diameter 8 m, spar_draught 50 m, spar_volume 4680 m³.'
- The stroke is 4 m each way, and the end stops' damping is 3.2e7 N s/m.
- The water is deep, the PTO is a linear damper, and both bodies feel drag.
assumed:
- 'Dimensions: bulb_diameter 14 m.'
- Each body's mass is the mass of water it displaces.
- Only heave is modelled, so the horizontal mooring plays no part.
- The float's bottom is a cone, deepest at the spar, which gives it its volume.
- The spar ends in a flat-bottomed bulb with a 45° shoulder, as long as its volume requires.
- The gap between float and spar is sealed at the float's bottom. Open, its water column resonates sharply in potential flow, which viscosity would prevent.
- The drag coefficient is 1 on both bodies, at the float's bottom and half way up the bulb.
- The drag areas are the float's waterplane and the bulb's cross-section.
- The end stops' stiffness is wecflow's default, and neither force nor power is capped.
