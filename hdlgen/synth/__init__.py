"""The size and the clock of a core on a real part, from Yosys and nextpnr."""
