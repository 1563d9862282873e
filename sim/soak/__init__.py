"""Random specs, each built and held to every promise: `python -m sim.soak`."""
