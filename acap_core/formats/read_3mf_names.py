"""The namespaces of a 3MF model file. A prefix means nothing by itself, and the same name may be another's."""

from ..runtime.errors import Refusal
from .read_3mf_archive import Attributes

_OFFICIAL = "http://schemas.microsoft.com/3dmanufacturing/"
CORE = f"{_OFFICIAL}core/2015/02"
PRODUCTION = f"{_OFFICIAL}production/2015/06"
CURA = "http://software.ultimaker.com/xml/cura/3mf/2015/10"
_ALSO_CORE = ("", f"{_OFFICIAL}2013/01")
# Besides the two that are read: colours, and names for groups of triangles. They change no shape.
_UNDERSTOOD = (CORE, PRODUCTION, f"{_OFFICIAL}material/2015/02", f"{_OFFICIAL}trianglesets/2021/07")


class Namespaces:
    """What the prefixes stand for, at the element that is open."""

    def __init__(self) -> None:
        self.seen: set[str] = set()
        self._scopes: list[dict[str, str]] = [{}]

    def enter(self, tag: str, attributes: Attributes) -> tuple[str, str]:
        """The namespace and the name of an element that opens."""
        scope = self._scopes[-1]
        for key in attributes:
            if key.startswith("xmlns"):
                space = attributes[key].strip()
                scope = scope | {key[6:]: CORE if space in _ALSO_CORE else space}
                self.seen.add(space)
        self._scopes.append(scope)
        prefix, _, name = tag.rpartition(":")
        return scope.get(prefix, CORE), name  # some writers declare nothing

    def leave(self) -> None:
        """The element closes."""
        self._scopes.pop()

    def attribute(self, attributes: Attributes, space: str, name: str) -> str:
        """The value of an attribute of that namespace, or nothing."""
        for key, value in attributes.items():
            prefix, _, own = key.rpartition(":")
            if own == name and (not prefix or self._scopes[-1].get(prefix, space) == space):
                return value
        return ""

    def refuse_unknown(self, required: str) -> None:
        """`required` are the prefixes of the extensions without which the file would print wrongly."""
        for prefix in required.split():
            space = self._scopes[-1].get(prefix, prefix)
            if space not in _UNDERSTOOD:
                raise Refusal(
                    f"The 3MF file needs an extension that ACAP does not know ({space[:100]!r}). "
                    "Export it as STL, or as 3MF without that extension."
                )
