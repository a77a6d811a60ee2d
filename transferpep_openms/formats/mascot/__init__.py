"""Mascot's result files."""
