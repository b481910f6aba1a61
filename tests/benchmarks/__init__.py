"""Timings beside the peers, on simulated data. Run `python -m tests.benchmarks --help`."""
