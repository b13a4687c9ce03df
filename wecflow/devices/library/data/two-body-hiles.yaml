name: two-body-hiles
summary: A Wavebob-like float and spar with drag and Coulomb friction
reference: Hiles, de Andrés, Beatty and Buckham (2015). A case study on the matrix approach to WEC performance characterization.
dimensions:
  float_diameter: 14.75
  float_volume: 196.1
  spar_draught: 35.0
  spar_volume: 1603.9
  float_inner_diameter: 7.0
  spar_diameter: 6.0
  bulb_diameter: 10.0
settings:
  hydrodynamics: two-body-hiles.nc
  symmetry:
  - axial
  modes:
  - float.heave
  - spar.heave
  width: 14.75
  drag:
  - mode: float.heave
    coefficient: 1.0
    area: 170.873
    z: -1.48124
  - mode: spar.heave
    coefficient: 1.0
    area: 78.5398
    z: -29.3478
  pto:
    pattern:
    - 1
    - -1
    damping: optimal
    friction: 9859.17
from_paper:
- 'Dimensions: float_diameter 14.75 m, float_volume 196.1 m³, spar_draught 35 m, spar_volume 1603.9 m³.'
- The PTO is a linear damper, optimised for each sea state, beside Coulomb friction.
- Each body's drag area is the full circle of its largest diameter.
assumed:
- 'Dimensions: float_inner_diameter 7 m, spar_diameter 6 m, bulb_diameter 10 m.'
- Each body's mass is the mass of water it displaces, and the water is deep.
- The paper's displacements, 201 and 1644 t, are of water at 1025 kg/m³.
- The float is a straight ring, so its draught is 1.48 m.
- The spar ends in a flat-bottomed bulb with a 45° shoulder, as long as its volume requires.
- The gap between float and spar is sealed at the float's bottom. Open, its water column resonates sharply in potential flow, which viscosity would prevent.
- The drag coefficient is 1 on both bodies, at the float's bottom and half way up the bulb.
- Friction is 0.5% of the float's weight, and the stroke is unlimited.
- Waves radiated by each body act on the other; the paper's memory terms omit this.
