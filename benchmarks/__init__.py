"""Benchmarks: each runs a baseline beside the product and prints the ratio."""
