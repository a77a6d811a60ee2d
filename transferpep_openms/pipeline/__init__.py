"""What every tool does first and last: load the searches by one set of rules, and write the outputs."""
