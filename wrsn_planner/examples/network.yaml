# Twenty sensors that drain by the data they relay to a sink, with the constants of the field's open simulators.
#   wrsn lifetime network --policy all
version: 1
depot: {x: 100, y: 100}
charging: {model: friis, alpha: 4500, beta: 30, range_m: 27, transmit_w: 10}
vehicle: {speed_m_s: 5, move_j_per_m: 5.59, battery_j: 108000}
perpetual: {threshold: 0.05, duration_s: 1209600}
traffic: {sink: {x: 100, y: 100}, range_m: 80, bits_per_s: 442}
capacity_j: 10800
sensors:
  - {id: s1, x: 190, y: 103}
  - {id: s2, x: 196, y: 16}
  - {id: s3, x: 122, y: 76}
  - {id: s4, x: 161, y: 35}
  - {id: s5, x: 175, y: 110}
  - {id: s6, x: 182, y: 96}
  - {id: s7, x: 87, y: 159}
  - {id: s8, x: 198, y: 74}
  - {id: s9, x: 195, y: 187}
  - {id: s10, x: 36, y: 122}
  - {id: s11, x: 142, y: 190}
  - {id: s12, x: 134, y: 27}
  - {id: s13, x: 100, y: 99}
  - {id: s14, x: 101, y: 193}
  - {id: s15, x: 70, y: 45}
  - {id: s16, x: 105, y: 129}
  - {id: s17, x: 189, y: 117}
  - {id: s18, x: 54, y: 187}
  - {id: s19, x: 99, y: 136}
  - {id: s20, x: 96, y: 44}
