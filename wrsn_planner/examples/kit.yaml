# The six sensors of testbed.yaml as boards of the Powercast kit, for a real robot. The preset keeps every stop at least
# 1 m from each board, so that none gets more than its rating. Leave that much free floor around them.
version: 1
preset: powercast-kit
depot: {x: 0, y: 0}
demand_j: 0.06   # fills a board's capacitor from empty, and pays for its first two packets
sensors:
  - {id: s1, x: 1, y: 1}
  - {id: s2, x: 1, y: 3}
  - {id: s3, x: 1, y: 4}
  - {id: s4, x: 2, y: 4}
  - {id: s5, x: 4, y: 4}
  - {id: s6, x: 4, y: 1}
