"""A timetable in words and figures, and the study of many blockades."""
