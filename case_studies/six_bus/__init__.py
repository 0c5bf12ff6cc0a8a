"""The six-bus duopoly of Hobbs, Drayton, Fisher and Lise (2008)."""
