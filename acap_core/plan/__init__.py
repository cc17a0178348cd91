"""The plan: the one result that the viewport, the report and the G-code all show."""
