"""Islanding of a subtransmission area (Gholami, chapter 9)."""
