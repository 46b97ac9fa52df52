"""The paper's equations, the speed laws and the geometry of separation."""
