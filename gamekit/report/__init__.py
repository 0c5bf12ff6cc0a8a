"""Results in words, tables and charts, for the terminal, files and notebooks."""
