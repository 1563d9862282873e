"""From a filter specification to small, fast, verified Verilog."""
