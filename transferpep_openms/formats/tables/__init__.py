"""Tables of PSMs: the search engines' own, Percolator's, and those of these tools."""
