"""The sizes of a person, in metres and square metres, by which foreground is judged."""

WRIST = 0.035
PALM = 0.055
"""The least width of a fist. A hose is narrower."""
OPEN_HAND = 0.075
LIMB = 0.16
"""The greatest width of an arm in a loose sleeve."""
HEAD = 0.14
"""The least width of a head."""
HIPS = 0.25
"""The least width of a body."""
HAND_LENGTH = 0.18
FOREARM = 0.3
SLEEVE_GAP = 0.12
"""A stretch of sleeve this long may match the bench without cutting the hand off its arm."""
REACH = 0.7
"""From the shoulder to the fingertips."""

SPECK_AREA = 3e-4
HAND_AREA = 40e-4
"""A fist."""
ARM_AREA = 600e-4
BODY_AREA = 0.24
"""More than a tray of 40 by 40 cm, with its height and its shadow."""
