"""A sample of a drawn path: a fluted vase in one line, made by Geometry Nodes."""

import math
from typing import Any

import bpy

from ..acap_core.geometry.mesh import SPEED

NAME = "Path from Nodes"
SIZE = 80.0  # mm across, and about as high
_POINTS_PER_TURN = 120


def path_from_nodes(layer_height: float, millimetres: float) -> bpy.types.Object:
    """A curve whose modifier has the vase's measures, in a scene with so many `millimetres` to the unit."""
    tree = bpy.data.node_groups.new(NAME, "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    lengths = {"Radius": 32, "Height": 60, "Layer Height": layer_height, "Flute Depth": 3}
    for name, value in ({name: mm / millimetres for name, mm in lengths.items()} | {"Flutes": 9, "Twist": 1}).items():
        socket = tree.interface.new_socket(name, socket_type="NodeSocketInt" if name == "Flutes" else "NodeSocketFloat")
        socket.default_value, socket.min_value = value, -10 if name == "Twist" else 0
    _build(tree)
    curve = bpy.data.curves.new(NAME, "CURVE")
    curve.dimensions = "3D"
    model = bpy.data.objects.new(NAME, curve)
    model.modifiers.new(NAME, "NODES").node_group = tree
    return model


def _build(tree: bpy.types.NodeTree) -> None:
    def node(kind: str, label: str = "", **inputs: Any) -> Any:
        made = tree.nodes.new(kind)
        made.label = label
        return connected(made, inputs)

    def connected(made: Any, inputs: dict[Any, Any]) -> Any:
        """Each node stands a column to the right of those that feed it."""
        for name, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                tree.links.new(value, made.inputs[name])
                made.location.x = max(made.location.x, value.node.location.x + 200)
            else:
                made.inputs[name].default_value = value
        made.location.y = -200 * sum(other.location.x == made.location.x for other in tree.nodes)
        return made

    def calculate(operation: str, *values: Any, label: str = "") -> Any:
        made = tree.nodes.new("ShaderNodeMath")
        made.operation, made.label = operation, label
        return connected(made, dict(enumerate(values))).outputs[0]

    given = node("NodeGroupInput").outputs
    layers = calculate("ROUND", calculate("DIVIDE", given["Height"], given["Layer Height"]), label="Layers")
    turn = calculate("DIVIDE", node("GeometryNodeInputIndex").outputs[0], _POINTS_PER_TURN, label="Turns So Far")
    # The first turn lies flat on the bed, and the last one makes a level rim.
    risen = calculate("MINIMUM", calculate("MAXIMUM", turn, 1), layers, label="Level Foot and Rim")
    share, angle = calculate("DIVIDE", risen, layers, label="Share of Height"), calculate("MULTIPLY", turn, math.tau)
    twisted = calculate("MULTIPLY_ADD", share, given["Twist"], angle)
    flute = calculate("SINE", calculate("MULTIPLY", twisted, given["Flutes"]), label="Flute")
    belly = calculate("MULTIPLY_ADD", calculate("SINE", calculate("MULTIPLY", share, 4)), 0.15, 1, label="Belly")
    radius = calculate("MULTIPLY_ADD", flute, given["Flute Depth"], calculate("MULTIPLY", belly, given["Radius"]))
    x, y = (calculate("MULTIPLY", calculate(wave, angle), radius) for wave in ("COSINE", "SINE"))
    place = node("ShaderNodeCombineXYZ", X=x, Y=y, Z=calculate("MULTIPLY", risen, given["Layer Height"]))

    count = calculate("MULTIPLY_ADD", layers, _POINTS_PER_TURN, _POINTS_PER_TURN + 1, label="Points")
    line = node("GeometryNodeResampleCurve", Curve=node("GeometryNodeCurvePrimitiveLine").outputs[0], Count=count)
    path = node("GeometryNodeSetPosition", Geometry=line.outputs[0], Position=place.outputs[0])
    speed = calculate("MULTIPLY_ADD", share, -0.3, 1, label="Slower Towards the Rim")
    stored = node("GeometryNodeStoreNamedAttribute", Geometry=path.outputs[0], Name=SPEED, Value=speed)
    node("NodeGroupOutput", Geometry=stored.outputs[0])
