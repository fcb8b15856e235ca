"""Other motion-capture formats, and folders of takes."""
