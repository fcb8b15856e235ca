"""Generated sitting, reclining, lying and kneeling, on floors, chairs and beds. Motion capture has little of it."""
