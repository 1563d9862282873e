"""The self-checking testbench that `hdlgen export` writes, which needs no Python."""
