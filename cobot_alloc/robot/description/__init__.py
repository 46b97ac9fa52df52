"""An arm's joints and links, from a URDF or from the built-in models."""
