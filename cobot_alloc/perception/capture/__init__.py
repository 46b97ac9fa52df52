"""Setting a camera up: devices, calibration and the stored reference."""
