"""Robot drivers. The executor sends motions through one half, and the gate speeds through the other."""
