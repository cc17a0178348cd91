"""Between Blender and the core: properties and meshes in; curves, overlays and the stored plan out."""

# The name under which Blender loaded the add-on, such as "bl_ext.user_default.acap".
ADDON = __name__.rpartition(".")[0]
