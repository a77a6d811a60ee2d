"""Measurements behind the figures in docs/. A regular package, so that no installed `benchmarks` can shadow it."""
