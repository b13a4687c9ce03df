name: surge-flap
summary: An Oyster-like flap hinged on the seabed, with drag and reactive control
reference: Ulazia, Penalba, Ibarra-Berastegui, Ringwood and Sáenz (2019). Reduction of the capture width of wave energy converters due to long-term seasonal wave energy trends.
dimensions:
  width: 26.0
  depth: 13.0
  thickness: 2.0
  freeboard: 2.0
  relative_density: 0.25
settings:
  hydrodynamics: surge-flap.nc
  symmetry:
  - xz
  - yz
  modes:
  - pitch
  width: 26.0
  drag:
  - mode: pitch
    coefficient: 8.0
    area: 84.5
    z: -11.375
    lever: 1.625
  - mode: pitch
    coefficient: 8.0
    area: 84.5
    z: -8.125
    lever: 4.875
  - mode: pitch
    coefficient: 8.0
    area: 84.5
    z: -4.875
    lever: 8.125
  - mode: pitch
    coefficient: 8.0
    area: 84.5
    z: -1.625
    lever: 11.375
  pto:
    damping: optimal
    stiffness: optimal
    stroke: 0.523599
    max_force: 22091400.0
from_paper:
- 'Dimensions: width 26 m.'
- The drag coefficient is 8.
- The PTO is a spring and damper, both optimised for each sea state, with limits on its stroke and force.
assumed:
- 'Dimensions: depth 13 m, thickness 2 m, freeboard 2 m, relative_density 0.25.'
- The flap is a uniform slab, whose density is relative_density times the water's.
- The hinge is on the seabed, and no water passes under the flap.
- Drag acts on 4 equal horizontal strips of the wetted face.
- The stroke is 30° each way, with wecflow's default end stops.
- The PTO's moment is capped at that of a 1 m head of water across the flap.
