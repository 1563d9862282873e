"""What a larger design needs to take a core in: a FuseSoC core file, and a VHDL component."""
