"""Parses XML that nobody vouches for: no DTD, so no entities, and a bounded depth."""

from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, Locator

import defusedxml.sax
from defusedxml import DefusedXmlException

from data_lake.formats.tables import FormatError

LINE = "#line"  # no XML attribute can have this name


class _Builder(ContentHandler):
    """Keeps elements and attributes, without namespace prefixes on the elements, and no text."""

    def __init__(self, max_depth: int) -> None:
        super().__init__()
        self.tree, self.depth, self.max_depth = TreeBuilder(), 0, max_depth

    def setDocumentLocator(self, locator: Locator) -> None:
        self.locator = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self.depth += 1
        line = str(self.locator.getLineNumber())
        if self.depth > self.max_depth:
            raise FormatError(
                "line {line}: its XML is nested more than {most} deep; "
                "the limit is reading.max_depth",
                line=line,
                most=self.max_depth,
            )
        self.tree.start(name.rpartition(":")[2], {**dict(attrs.items()), LINE: line})

    def endElement(self, name: str) -> None:
        self.depth -= 1
        self.tree.end(name.rpartition(":")[2])


def parse_xml(source: IO[bytes], max_depth: int) -> Element:
    builder = _Builder(max_depth)
    try:
        defusedxml.sax.parse(source, builder, forbid_dtd=True)
    except FormatError:
        raise
    except DefusedXmlException:
        raise FormatError(
            "it has a DOCTYPE, and XML entities are not accepted; railML needs neither, "
            "so remove the DOCTYPE"
        ) from None
    except SAXParseException as error:
        raise FormatError(
            "line {line}: it is not valid XML ({error}); export it again",
            line=error.getLineNumber(),
            error=error.getMessage(),
        ) from None
    except (LookupError, ValueError) as error:
        raise FormatError(
            "its encoding can't be read ({error}); save it as UTF-8", error=str(error)
        ) from None
    return builder.tree.close()


def first_of(element: Element | None, *names: str) -> str:
    """The first of these attributes that has a value."""
    values = () if element is None else (element.get(name, "").strip() for name in names)
    return next(filter(None, values), "")


def line_of(element: Element) -> int:
    return int(element.attrib[LINE])


def element_error(element: Element, cause: str) -> FormatError:
    return FormatError(
        "line {line}: <{tag}> {cause}; mend it or export again",
        line=line_of(element),
        tag=element.tag,
        cause=cause,
    )
