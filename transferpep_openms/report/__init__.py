"""What the pages of `-out_report` are made of: the frame, tables and plots. It knows no tool."""
