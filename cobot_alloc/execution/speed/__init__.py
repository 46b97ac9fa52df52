"""What the speed gate lets through to a robot: heartbeats, the ramp, and a person's own limit."""
