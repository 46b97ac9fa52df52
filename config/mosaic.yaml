# A mosaic of twelve boxes. The orange ones are the cobot's, the white ones the operator's, and
# either can set the blue ones. Whoever picks a box up places it next, which is what `follows` says.
# The tasks and their times follow the mosaic case of Sandrini, Faroni and Pedrocchi ("Learning and
# planning for optimal synergistic human-robot coordination in manufacturing contexts"). The
# positions, the arm, the camera and the safety settings are ours.
# Try: cobot-alloc demo config/mosaic.yaml
version: 1
name: mosaic

safety: {v_r: 0.5, v_slow: 0.25, t_s_max: 0.3, d_stop: 0.15}

planning:
  slowdown: overlap

robot:
  model: ur5e
  base: {xyz: [0, 0.6, 0]}
  tool_length: 0.1
  max_acceleration: 5   # rad/s^2 at each joint, as in UR's MoveIt configuration
  gripper: {close: gripper/close, open: gripper/open}

cameras:
  - name: top
    image: camera/image_raw
    pose: {xyz: [0.1, 0.35, 2.6], rpy: [3.14159265, 0, 0]}
    intrinsics: {fx: 420, fy: 420, cx: 320, cy: 240}
    learn_reference: true   # simulation only; a real cell names a `reference` picture

tasks:
  - {id: pick_orange, label: Pick up an orange box, quantity: 4, position: [0.55, 0.35, 0], spacing: [0.05, 0, 0],
     cobot: 5.9, call: gripper/close}
  - {id: place_orange, label: Place an orange box, quantity: 4, position: [0.35, 0.1, 0], spacing: [0.05, 0, 0],
     cobot: 5.3, call: gripper/open, follows: pick_orange}
  - {id: pick_blue, label: Pick up a blue box, quantity: 4, position: [0.05, 0.2, 0], spacing: [0.05, 0, 0],
     operator: 6.1, cobot: 5.4, call: gripper/close}
  - {id: place_blue, label: Place a blue box, quantity: 4, position: [-0.05, 0.0, 0], spacing: [0.05, 0, 0],
     operator: 4.1, cobot: 4.0, call: gripper/open, follows: pick_blue}
  - {id: pick_white, label: Pick up a white box, quantity: 4, position: [-0.65, -0.2, 0], spacing: [0.05, 0, 0],
     operator: 8.3, call: gripper/close}
  - {id: place_white, label: Place a white box, quantity: 4, position: [-0.45, -0.3, 0], spacing: [0.05, 0, 0],
     operator: 4.8, call: gripper/open, follows: pick_white}
