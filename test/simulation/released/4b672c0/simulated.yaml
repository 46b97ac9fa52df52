safety: {law: zones, d_stop: 0.15, v_r: 0.5, v_slow: 0.25, v_h: 1.6, t_r: 0.1, command_delay: 0.0,
  t_s_max: 0.3, v_max: 1.0, nu: 1.1, intrusion: 0.0, z_d: 0.0, z_r: 0.0, reduced_mass: 0.6,
  margin: 0.02}
version: 1
name: cellw
tasks:
- id: press
  position: [0.3, 0.25, 0.0]
  cobot: 3.0
  after: []
  label: ''
  motion: []
  wait: 0.0
  uses: []
  process: 0.0
  quantity: 1
  variants: []
  text: ''
- id: clamp
  position: [-0.6, -0.1, 0.0]
  operator: 2.0
  after: []
  label: ''
  motion: []
  wait: 0.0
  uses: []
  process: 0.0
  quantity: 1
  variants: []
  text: ''
robot:
  model: ur5e
  base:
    xyz: [0.0, 0.75, 0.0]
    rpy: [0.0, 0.0, 0.0]
  prefix: ''
  tool_length: 0.1
  tool_radius: 0.05
  approach: 0.08
  clearance: 0.02
  packages: []
  xacro_args: []
operator:
  hand_heights: [0.0, 0.4]
  head_height: 1.0
cameras:
- name: top
  pose:
    xyz: [0.0, 0.1, 2.0]
    rpy: [3.14159265, 0.0, 0.0]
  image: camera/image_raw
  intrinsics:
    fx: 260.0
    fy: 260.0
    cx: 159.5
    cy: 119.5
    distortion: []
  learn_reference: true
  ignore: []
  closed_sides: []
monitor: {frame_timeout: 0.3, joint_timeout: 0.3, frozen_after: 0.3, hysteresis: 0.02,
  recovery_delay: 0.15, recovery_rate: 2.5, contrast: 14.0, shadow_floor: 0.55, tracker_sees_all: false}
obstacles: []
planning: {slowdown: whole_task, variation: 0.15}
variants: []
