"""What the XML readers share: the streaming parser, its limits, and the gathering of hits."""
