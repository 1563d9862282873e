"""What blocks are made of: counters, control, RAMs, delay lines and multipliers."""
