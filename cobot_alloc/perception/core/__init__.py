"""The rules by which nobody is lost, which no excuse can break."""
