"""Parsing: one file a format, on one shared table reader."""
