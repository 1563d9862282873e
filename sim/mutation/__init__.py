"""How many faults in a core's Verilog the default `hdlgen verify` finds."""
