"""OpenMS's identifications as columns: from and to pyOpenMS objects, as a `Search`, and with results added."""
