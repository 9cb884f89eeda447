"""From a public timetable in GTFS to the draft of an instance: feed → network → instances."""
