"""The Turkish day-ahead and balancing markets of Özdin (2012)."""
