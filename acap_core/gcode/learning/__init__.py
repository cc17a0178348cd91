"""A preset from G-code that already prints. What the moves say counts for more than what the comments say."""
