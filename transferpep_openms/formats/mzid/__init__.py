"""mzIdentML, read as a stream and written back with the results spliced in."""
