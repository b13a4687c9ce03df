name: two-body-buoy
summary: A deep ring float that heaves against a spar with a heave plate
reference: 'de Andrés, Guanche, Weber and Costello (2015). Finding gaps on power production assessment on WECs: Wave definition analysis. WEC 2.'
dimensions:
  float_diameter: 25.0
  float_inner_diameter: 10.0
  float_draught: 8.0
  spar_diameter: 8.0
  spar_draught: 30.0
  plate_diameter: 20.0
  plate_thickness: 0.5
settings:
  hydrodynamics: two-body-buoy.nc
  symmetry:
  - axial
  modes:
  - float.heave
  - spar.heave
  width: 25.0
  pto:
    pattern:
    - 1
    - -1
    damping: optimal
    stroke: 4.0
    end_stop: false
from_paper:
- 'Dimensions: float_diameter 25 m, float_inner_diameter 10 m, float_draught 8 m, spar_diameter 8 m, spar_draught 30 m, plate_diameter 20 m.'
- The model is linear, its damping optimised to keep relative heave within 4 m 98% of the time.
assumed:
- 'Dimensions: plate_thickness 0.5 m.'
- Each body's mass is the mass of water it displaces, and the water is deep.
- The gap between float and spar is sealed at the float's bottom. Open, its water column resonates sharply in potential flow, which viscosity would prevent.
- The paper gives no plate thickness. The default is the one at which the spar has the radiation damping of the paper's Table 2.
