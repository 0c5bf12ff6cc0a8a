"""Cournot capacity expansion in Italy (Gholami, chapters 4, 6 and 7)."""
