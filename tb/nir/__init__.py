"""Checks of NIR graphs on the integrate-and-fire core, and the graphs that they share."""
