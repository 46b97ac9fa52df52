# An example assembly of twelve tasks: a UR5e at the back of a bench 2 m wide, the operator in front.
# It is the first release's example, under the paper's rule, and most tests work on it.
version: 1
name: gearbox

safety:
  v_r: 0.5              # full speed, m/s
  v_slow: 0.25          # in the reduced zone
  t_s_max: 0.3          # stopping time from 1 m/s: measure your own
  command_delay: 0.02   # from the monitor's command to the arm's braking: measure that too
  intrusion: 0.04       # fingertips that are too thin to be seen
  z_d: 0.01             # uncertainty of the operator's position
  z_r: 0.005            # and of the arm's
  nu: 1                 # d_s is then the sum of ISO/TS 15066: 0.62 m
  d_stop: 0.15          # so the arm can still be moving at contact; `cobot-alloc check` says how fast

robot:
  model: ur5e
  base: {xyz: [0, 0.75, 0]}
  tool_length: 0.1

cameras:
  - name: top
    image: camera/image_raw
    pose: {xyz: [0, 0.2, 2.0], rpy: [3.14159265, 0, 0]}
    intrinsics: {fx: 520, fy: 520, cx: 320, cy: 240}
    learn_reference: true   # simulation only; a real cell names a `reference` picture

tasks:
  - {id: housing, label: Clamp the housing, position: [-0.85, -0.25, 0], operator: 7}
  - {id: bearing_a, label: Press in bearing A, position: [0.45, 0.45, 0], operator: 8, cobot: 6}
  - {id: bearing_b, label: Press in bearing B, position: [0.3, 0.25, 0], operator: 8, cobot: 6}
  - {id: shaft, label: Fit the input shaft, position: [-0.6, -0.2, 0], operator: 6, after: [housing]}
  - {id: gear_a, label: Key the large gear, position: [-0.45, 0.45, 0], operator: 9, cobot: 7, after: [bearing_a]}
  - {id: gear_b, label: Key the small gear, position: [-0.3, 0.25, 0], operator: 8, cobot: 6, after: [bearing_b]}
  - {id: shims, label: Choose and place the shims, position: [0.85, -0.25, 0], operator: 6, after: [shaft]}
  - {id: grease, label: Grease the gears, position: [0.0, 0.2, 0], operator: 7, cobot: 5, after: [gear_a, gear_b]}
  - {id: seal, label: Seat the seal, position: [0.6, -0.2, 0], operator: 5}
  - {id: gasket, label: Lay the gasket, position: [0.1, -0.15, 0], operator: 5, cobot: 9}
  - {id: screws, label: Drive the cover screws, position: [0.5, 0.2, 0], operator: 10, cobot: 7, after: [gasket]}
  - {id: inspect, label: Turn the shaft and inspect, position: [-0.75, -0.1, 0], operator: 6, after: [shims, seal]}
