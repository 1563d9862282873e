"""What a core is tried on: signals, their timing, and the schedule of runs that they make."""
