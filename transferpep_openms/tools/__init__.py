"""The executables. Each defines `TOOL` and `main`, and imports its work only when it runs."""
