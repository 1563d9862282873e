"""Whether each part gets all its adders or shares an engine, and then its word lengths."""
