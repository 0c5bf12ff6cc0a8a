"""The parts of the table reader: a file for each format, and one for each kind of cell."""
