"""Designs that put hdlgen's cores on FPGA boards. `python -m boards` builds their bitstreams."""
