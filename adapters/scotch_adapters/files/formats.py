"""Tells a file's format from its content, since extensions are often missing or wrong."""

import re

from scotch_adapters.files.source import Source
from scotch_adapters.files.text import decode

_HEAD = 2**16
_XML_ROOT = re.compile(r"<(?:\w+:)?(graphml|gexf)[\s>/]", re.IGNORECASE)
_PAJEK = re.compile(r"^[ \t]*\*(?:vertices[ \t]+\d|network\b)", re.IGNORECASE | re.MULTILINE)
_GML = re.compile(r'(?:^|["\d][ \t])[ \t]*+graph\s*+\[', re.IGNORECASE | re.MULTILINE)

_CONVERT = "Export the network as GraphML, or as a CSV edge list."
_OTHER_BINARY = {
    rb"\xd0\xcf\x11\xe0": "this is an old (xls) or password-protected workbook. Save it as xlsx or CSV.",
    rb"(?s).{257}ustar[\x00 ]": "this is a tar archive. Unpack it, and read the file in it.",
    rb"\x1f\x8b": "the file is packed twice. Unpack it once.",
}
# Each of these would otherwise pass for an edge list.
_OTHER_TEXT = {
    r"%%?MatrixMarket": "this is a Matrix Market file. Pass the matrix from scipy.io.mmread as the graph.",
    r"<(?:!doctype html|html)": "this is a web page, as a failed download leaves. Fetch the file itself.",
    r"<(?:\?xml|!--|!doctype|graph\b)": f"this XML is neither GraphML nor GEXF. {_CONVERT}",
    r'\{\s*"|\[\s*[\[{]': f"this is JSON. {_CONVERT}",
    r"(?:strict\s+)?(?:di)?graph\b[^\n,;]*\s*\{": f"this is a Graphviz (DOT) file. {_CONVERT}",
    r"dl[\s,]+n[rm]?\s*=|nodedef>|\*node data|\(tlp\b": f"this is UCINET, GDF, VNA or Tulip. {_CONVERT}",
    r"version https://git-lfs": "this is a Git LFS pointer. Fetch the file itself with git lfs pull.",
}


def identify(data: bytes, source: Source) -> tuple[str, str | bytes]:
    """The format ("xlsx", "parquet", "graphml", "gexf", "pajek", "gml" or "table"), and the content."""
    if data.startswith(b"PK\x03\x04"):
        return "xlsx", data
    if data.startswith(b"PAR1") and b"\0" in data:
        return "parquet", data
    for start, message in _OTHER_BINARY.items():
        if re.match(start, data):
            raise source.error(message)
    text = decode(data, source)
    head = text[:_HEAD].lstrip()
    if head.startswith("<") and (root := _XML_ROOT.search(head)):
        return root[1].lower(), text
    if head.startswith("<") and "<!ENTITY" in head:
        raise source.error("the XML declares an entity. Entities are never expanded; remove it.")
    for start_of_text, message in _OTHER_TEXT.items():
        if re.match(start_of_text, head, re.IGNORECASE):
            raise source.error(message)
    if _GML.search(head):
        return "gml", text
    if _PAJEK.search(head):
        return "pajek", text
    if re.search(r"\.(gml|graphml|gexf)(\.\w+)?$", source.name, re.IGNORECASE):
        raise source.error("no graph starts in this file, though its name says that it holds one.")
    return "table", text
