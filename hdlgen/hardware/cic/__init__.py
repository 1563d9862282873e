"""The blocks of plain, sharpened and programmable CICs, and their integrators and combs."""
