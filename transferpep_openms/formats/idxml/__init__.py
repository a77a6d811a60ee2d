"""idXML, OpenMS's own XML format for identifications."""
