"""Level sets of a layer field, as polylines."""
