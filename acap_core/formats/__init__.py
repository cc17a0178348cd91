"""Files in and out: meshes, stored plans, reports, and the G-code of other slicers."""
