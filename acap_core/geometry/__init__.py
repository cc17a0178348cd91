"""Arrays, polylines, search trees and meshes. Nothing here knows about printing."""
