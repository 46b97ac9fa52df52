# A cobot that moves at 1 m/s, under the continuous speed law, on a bench 2.4 m wide. Its reduced
# speed is a quarter of that, so it matters much more than in the paper who works where and when.
# The cell is invented. Try: cobot-alloc plan config/fast_cobot.yaml --plot fast_cobot.png
version: 1
name: fast_cobot

safety:
  law: continuous
  v_r: 1.0              # full speed, m/s
  v_slow: 0.25          # the always-slow baseline's speed
  t_s_max: 0.2          # stopping time from 1 m/s: measure your own
  command_delay: 0.02   # from the monitor's command to the arm's braking: measure that too
  intrusion: 0.04       # fingertips that are too thin to be seen
  z_d: 0.01             # uncertainty of the operator's position
  z_r: 0.005            # and of the arm's; d_s follows from all these: 0.97 m
  d_stop: 0.34          # the least with which the arm is at rest at contact

planning:
  slowdown: overlap     # plan for the run: slowed only where and while the two are near

robot:
  model: ur10e
  base: {xyz: [0, 0.95, 0]}
  tool_length: 0.1
  max_acceleration: 5   # rad/s^2 at each joint, as in UR's MoveIt configuration

operator:
  station: [0, -0.8, 0.35]

cameras:
  - name: top
    image: camera/image_raw
    pose: {xyz: [0, 0.6, 3.0], rpy: [3.14159265, 0, 0]}
    intrinsics: {fx: 365, fy: 365, cx: 320, cy: 240}
    learn_reference: true   # simulation only; a real cell names a `reference` picture

tasks:
  - {id: left_rail, position: [-1.1, -0.3, 0], operator: 9}
  - {id: right_rail, position: [1.1, -0.3, 0], operator: 9}
  - {id: left_loom, position: [-0.9, -0.25, 0], operator: 8, after: [left_rail]}
  - {id: right_loom, position: [0.9, -0.25, 0], operator: 8, after: [right_rail]}
  - {id: left_relay, position: [-0.8, 0.55, 0], operator: 9, cobot: 6}
  - {id: right_relay, position: [0.8, 0.55, 0], operator: 9, cobot: 6}
  - {id: left_fuse, position: [-0.6, 0.35, 0], operator: 7, cobot: 5}
  - {id: right_fuse, position: [0.6, 0.35, 0], operator: 7, cobot: 5}
  - {id: left_screws, position: [-0.45, 0.55, 0], operator: 11, cobot: 7, after: [left_relay]}
  - {id: right_screws, position: [0.45, 0.55, 0], operator: 11, cobot: 7, after: [right_relay]}
  - {id: bus_bar, position: [0, 0.35, 0], operator: 8, cobot: 6, after: [left_fuse, right_fuse]}
  - {id: label, position: [0.15, 0, 0], operator: 4, cobot: 6}
