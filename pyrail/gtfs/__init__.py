"""From a public timetable in GTFS to the draft of an instance.

archive → calendar, stations, trips → service_day → network → traffic, disruption or metro.
"""
