"""G-code: writing a plan as the commands of one firmware, and reading any slicer's file back."""
