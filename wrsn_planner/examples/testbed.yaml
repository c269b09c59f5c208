# The six-sensor office testbed of Wang, Wu and Dai, "Bundle Charging: Wireless Charging Energy Minimization in Dense
# Wireless Sensor Networks", Section VII: a robot car with a Powercast TX91501 in a 5 m square.
version: 1
objective: energy
depot: {x: 0, y: 0}
charging:
  model: friis
  # The paper gives neither alpha nor beta for its testbed. Alpha follows from Friis at 915 MHz with 3 W EIRP, a 6.1 dBi
  # antenna and 55% rectification. Beta is an assumption.
  alpha: 0.0046
  beta: 0.23
  transmit_w: 3
vehicle: {speed_m_s: 0.3, move_j_per_m: 5.59}
demand_j: 0.004
sensors:
  - {id: s1, x: 1, y: 1}
  - {id: s2, x: 1, y: 3}
  - {id: s3, x: 1, y: 4}
  - {id: s4, x: 2, y: 4}
  - {id: s5, x: 4, y: 4}
  - {id: s6, x: 4, y: 1}
