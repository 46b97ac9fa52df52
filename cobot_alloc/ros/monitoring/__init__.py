"""What the monitor's node offers beside the override."""
