"""Finds how each sensor is worn (site, mounting, heading) and the wearer's size, and turns samples into readings."""
