"""Files as motion sensors and phone apps export them. `recognise.read_tracks` is the way in."""
