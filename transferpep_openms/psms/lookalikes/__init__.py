"""Finds the ordinary peptide that explains a hit's spectrum about as well as the hit. See docs/lookalikes.md."""
