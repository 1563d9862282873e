"""What blocks are made of: counters, control, RAMs and delay lines."""
