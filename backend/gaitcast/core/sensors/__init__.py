"""From samples on many clocks and axes to readings of bones in the world."""
