"""The benchmarks of docs/benchmarks.md. Run them with `python -m bench`."""
