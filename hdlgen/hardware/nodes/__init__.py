"""One block for each node but the CICs, with every tap built, so a sample can pass each clock."""
