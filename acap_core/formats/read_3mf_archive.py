"""The XML files inside a 3MF archive, read as a stream and within a limit on their size."""

import io
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import unquote
from xml.parsers import expat

from ..runtime.errors import Refusal
from ..runtime.limits import MAX_TRIANGLES

Attributes = dict[str, str]

_MAX_BYTES = 100 * MAX_TRIANGLES  # of XML; a triangle and half a vertex take about 90
# Real meshes pack to a tenth or so. What packs far tighter is filler, unless it is small.
_MAX_PACKING = 100
_SMALL = 16_000_000
_MAX_DEPTH = 64
_CHUNK = 4_000_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError, OSError)
AGAIN = "Export the model again, as 3MF or STL."


class Unreadable(Refusal):
    """A file of the archive is not well-formed XML."""


class Archive:
    """Files are named as 3MF names them: from the root, in any case, and perhaps with %20 for a space."""

    def __init__(self, data: bytes) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            raise Refusal(f"This 3MF or zip file is cut short or damaged. {AGAIN}") from None
        self._members = {part_name(_spelled(member)): member for member in self._zip.infolist()}
        self._allowed = min(max(_MAX_PACKING * len(data), _SMALL), _MAX_BYTES)
        self._unpacked = 0

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def walk(
        self,
        name: str,
        opened: Callable[[str, Attributes], None],
        closed: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        """Call `opened` and `closed` for each element of a file, and `text` for the pieces of text between."""
        member, depth = self._member(name), 0

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            depth += 1
            if depth > _MAX_DEPTH:
                raise Refusal(f"The XML of {name} is nested deeper than the limit of {_MAX_DEPTH}. {AGAIN}")
            opened(tag, attributes)

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            if closed:
                closed(tag)

        def refuse_entities(*_: object) -> None:
            raise Refusal(f"{name} has a DOCTYPE, which 3MF forbids as it can unpack beyond any limit. {AGAIN}")

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = start, end
        if text:
            parser.CharacterDataHandler = text
        parser.StartDoctypeDeclHandler = refuse_entities
        try:
            with self._zip.open(member) as file:
                parser.Parse(file.read(_CHUNK).lstrip(b" \t\r\n"))
                while chunk := file.read(_CHUNK):
                    parser.Parse(chunk)
            parser.Parse(b"", True)
        except Refusal:
            raise
        except expat.ExpatError as error:
            raise Unreadable(f"The XML of {name} is damaged ({error}). {AGAIN}") from None
        except (*_DAMAGE, LookupError):
            raise Refusal(f"{name} is damaged, near line {parser.CurrentLineNumber}. {AGAIN}") from None

    def _member(self, name: str) -> zipfile.ZipInfo:
        """zipfile unpacks no more than the size that the archive states, so that size can be trusted."""
        if name not in self._members:
            raise Refusal(f"The 3MF file lacks its part {name[:100]}. {AGAIN}")
        member = self._members[name]
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Refusal(f"{name} has a password, or is packed in a way that 3MF does not allow. {AGAIN}")
        self._unpacked += member.file_size
        if self._unpacked > self._allowed:
            raise Refusal(
                f"The 3MF file unpacks to {self._unpacked / 1e6:,.0f} MB or more, and the limit for a file of its "
                f"size is {self._allowed / 1e6:,.0f} MB. Reduce the model's triangles, or export it as STL."
            )
        return member


def part_name(name: str) -> str:
    """The one spelling of a file's name inside the archive."""
    return unquote(name).replace("\\", "/").removeprefix("./").lstrip("/").casefold()


def _spelled(member: zipfile.ZipInfo) -> str:
    """Some programs write names in UTF-8 and do not say so."""
    with suppress(UnicodeError):
        return member.filename if member.flag_bits & 0x800 else member.filename.encode("cp437").decode()
    return member.filename
