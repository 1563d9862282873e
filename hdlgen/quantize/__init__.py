"""From real numbers to integers: coefficients, adder graphs and word lengths."""
