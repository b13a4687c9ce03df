name: deep-water-flap
summary: A thin flap that pitches about its bottom edge in deep water
reference: 'de Andrés, Guanche, Weber and Costello (2015). Finding gaps on power production assessment on WECs: Wave definition analysis. WEC 3.'
dimensions:
  width: 20.0
  draught: 8.0
  thickness: 0.7
  freeboard: 1.0
  relative_density: 0.5
settings:
  hydrodynamics: deep-water-flap.nc
  symmetry:
  - xz
  - yz
  modes:
  - pitch
  width: 20.0
  pto:
    damping: optimal
    stroke: 0.3
    end_stop: false
from_paper:
- 'Dimensions: width 20 m, draught 8 m, thickness 0.7 m, freeboard 1 m.'
- The model is linear, its damping optimised to keep pitch within 0.3 rad 98% of the time.
- The water is deep.
assumed:
- 'Dimensions: relative_density 0.5.'
- The flap is a uniform slab, whose density is relative_density times the water's.
- The hinge is fixed, at the flap's bottom edge, with open water below it.
