safety: {v_r: 1.0, v_slow: 0.5, t_s_max: 0.3, d_stop: 0.15}
robot:
  model: ur5e
  base: {xyz: [0, 0.7, 0]}
  tool_length: 0.1
  gripper: {close: close, open: open, time: 0.3}
variants: [basic, deluxe]
tasks:
  - {id: clean, position: [-1, -0.2, 0], operator: 2}
  - {id: glue, position: [-1, -0.2, 0], operator: 2, follows: clean, wait: 1}
  - {id: beam, pick: [-0.4, 0.4, 0], position: [0, 0.2, 0.05], together: 2, after: glue}
  - {id: bolt, pick: [0.45, 0.4, 0], position: [0.1, 0.2, 0.05], operator: 20, cobot: auto, after: beam}
  - {id: trim, position: [-1, -0.2, 0], operator: 2, after: bolt, variants: [deluxe]}
  - {id: tag, position: [-1, -0.2, 0], operator: 2, after: [bolt, trim]}
