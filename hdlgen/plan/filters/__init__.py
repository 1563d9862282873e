"""One filter of each kind for its slot: as a floating-point draft, and then in integers."""
