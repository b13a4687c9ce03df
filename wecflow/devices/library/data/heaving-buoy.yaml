name: heaving-buoy
summary: A cylinder that heaves against the seabed
reference: 'de Andrés, Guanche, Weber and Costello (2015). Finding gaps on power production assessment on WECs: Wave definition analysis. WEC 1.'
dimensions:
  diameter: 10.0
  draught: 3.0
settings:
  hydrodynamics: heaving-buoy.nc
  symmetry:
  - axial
  modes:
  - heave
  width: 10.0
  pto:
    damping: optimal
    stroke: 2.0
    end_stop: false
from_paper:
- 'Dimensions: diameter 10 m, draught 3 m.'
- The model is linear, its damping optimised to keep heave within 2 m 98% of the time.
assumed:
- The mass is the mass of water displaced, and the water is deep.
