"""pepXML, the format of the Trans-Proteomic Pipeline."""
