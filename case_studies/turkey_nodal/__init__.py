"""The nine-region Turkish market of Çakır (2014)."""
