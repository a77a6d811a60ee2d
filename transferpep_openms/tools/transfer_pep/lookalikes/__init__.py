"""Look-alikes, as a layer on top of the fit: what is kept of each file, the search for them, and their risk."""
