"""What the executor tells people and programs."""
