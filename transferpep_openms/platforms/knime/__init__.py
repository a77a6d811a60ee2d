"""The two routes into KNIME: a Python extension whose nodes pass tables, and a plugin whose nodes pass files."""
