"""What the 3D view draws of a result besides its objects."""
