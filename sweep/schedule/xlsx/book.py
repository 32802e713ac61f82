"""The parts of a workbook that its sheets share: their list, the styles and the texts."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sweep.errors import InputError
from sweep.inputs import limits
from sweep.schedule.number_formats import NumberFormat

# The formats that a workbook refers to by number alone. Those not listed here only round.
_BUILT_IN_FORMATS = {
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    **dict.fromkeys([*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)], "yyyy-mm-dd"),
}
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_EMPTY_ROWS = re.compile(
    rb"""
    <(\w+:|)row\ [^>]*+ (?<=/) > (?=\s*<\1row\ r=)
    | <(\w+:|)row\ [^>]*+> (?: \s*+ <\2c\ [^>]*+ (?: (?<=/)> | ></\2c> ) )*+ \s*+ </\2row>
      (?=\s*<\2row\ r=)
    """,
    re.VERBOSE,
)
"""Rows that hold only formats. A sheet can have a million, and parsing them would take a minute.
One stays if the next row does not state its own number."""


class Page(NamedTuple):
    """A worksheet, and the path of its XML within the workbook."""

    name: str
    path: str
    visible: bool


class CellStyle(NamedTuple):
    format: NumberFormat | None = None
    """None for the General format."""
    struck: bool = False


class Run(NamedTuple):
    """A stretch of a cell's text in one font."""

    text: str
    struck: bool | None = None
    """None if the run has the font of its cell."""
    position: str = "baseline"
    """Or "superscript", or "subscript"."""


Text = str | list[Run]


class Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
            limit = limits.WORKBOOK_BYTES // 2**20
            raise InputError(f"unpacks to more than the limit of {limit} MiB. Save it as CSV.")
        self.archive = archive
        self._contents: dict[str, bytes] = {}
        # Some programs differ in letter case or slashes between a part's name and links to it.
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = {link.kind: link.path for link in self._links("")}["officeDocument"]
        workbook = self._parsed(main)
        links = self._links(main)
        self.pages = _pages(workbook, links)

        parts = {link.kind: link.path for link in links if link.path.lower() in self._names}
        stylesheet = self._parsed(parts["styles"]) if "styles" in parts else Element("styleSheet")
        self.styles = _styles(stylesheet)
        rules = enumerate(stylesheet.iterfind("{*}dxfs/*"))
        self.misleading_rules = {str(number) for number, style in rules if misleads(style)}
        self.texts: list[Text] = []
        if "sharedStrings" in parts:
            self.texts = self._shared_texts(parts["sharedStrings"])
        self.calculated = _is_calculated(workbook.find("{*}calcPr"))

    def elements(self, path: str) -> Iterator[tuple[str, Element]]:
        """Each element of a part, once it is complete, with its tag.

        The tag comes without its namespace, which differs in Excel's strict format.
        """
        for _, element in ElementTree.iterparse(io.BytesIO(self._content(path))):
            element.tag = element.tag.rpartition("}")[2]
            yield element.tag, element

    def totals_rows(self, page: Page) -> Iterator[int]:
        """The numbers of the rows that a page's own tables declare to be their totals."""
        for link in self._links(page.path):
            table = self._parsed(link.path) if link.kind == "table" else Element("none")
            if int(table.get("totalsRowCount", 0)):
                yield int(re.findall(r"\d+", table.attrib["ref"])[-1])

    def _content(self, path: str) -> bytes:
        """A part's XML, without empty rows and with only one of any alternative forms."""
        if path not in self._contents:
            xml = _EMPTY_ROWS.sub(b"", self.archive.read(self._names[path.lower()]))
            if b"AlternateContent" in xml:
                root = ElementTree.fromstring(xml)
                root[:] = _plain_children(root)
                xml = ElementTree.tostring(root)
            self._contents[path] = xml
        return self._contents[path]

    def _parsed(self, path: str) -> Element:
        return ElementTree.fromstring(self._content(path))

    def _links(self, path: str) -> list["_Link"]:
        """The parts that the part at `path` refers to."""
        folder, name = posixpath.split(path)
        links, listing = [], posixpath.join(folder, "_rels", f"{name}.rels")
        for link in self._parsed(listing) if listing.lower() in self._names else ():
            target = posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))
            kind = link.attrib["Type"].rpartition("/")[2]
            links.append(_Link(link.attrib["Id"], kind, posixpath.normpath(target).lstrip("/")))
        return links

    def _shared_texts(self, path: str) -> list[Text]:
        texts = []
        for tag, element in self.elements(path):
            if tag == "si":
                texts.append(text_of(element))
                element.clear()
        return texts


class _Link(NamedTuple):
    id: str
    kind: str
    path: str


def _plain_children(element: Element) -> list[Element]:
    """An element's children. Of alternatives, we take the one that is meant for every program."""
    children = []
    for child in element:
        if child.tag.endswith("}AlternateContent"):
            forms = child.findall("{*}Fallback") or child.findall("{*}Choice")
            children += _plain_children(forms[0]) if forms else []
        else:
            child[:] = _plain_children(child)
            children.append(child)
    return children


def is_true(value: str | None) -> bool:
    return value in ("1", "true")


def unescaped(text: str | None) -> str:
    """A workbook writes a control character as its code, such as _x000D_."""
    if text is None:
        return ""
    if "_x" not in text:
        return text
    decoded = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return decoded.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def text_of(element: Element) -> Text:
    """The text of a string element, without the phonetic hints that may follow it."""
    if len(element) == 1 and element[0].tag == "t":
        return unescaped(element[0].text)
    runs = []
    for child in element:
        if child.tag == "t":
            runs.append(Run(unescaped(child.text)))
        elif child.tag == "r":
            runs.append(_run(child))
    return runs


def _run(element: Element) -> Run:
    text = unescaped(element.findtext("t"))
    font = element.find("rPr")
    if font is None:
        return Run(text)
    alignment = font.find("vertAlign")
    position = "baseline" if alignment is None else alignment.get("val", "baseline")
    return Run(text, _is_struck(font), position)


def _is_struck(font: Element) -> bool:
    strike = font.find("{*}strike")
    return strike is not None and is_true(strike.get("val", "true"))


def _pages(workbook: Element, links: list[_Link]) -> list[Page]:
    paths = {link.id: link.path for link in links if link.kind == "worksheet"}
    pages = []
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if link in paths:
            visible = sheet.get("state", "visible") == "visible"
            pages.append(Page(unescaped(sheet.get("name")), paths[link], visible))
    return pages


def _styles(stylesheet: Element) -> dict[str, CellStyle]:
    """Each style, by its number as a cell writes it."""
    codes = dict(_BUILT_IN_FORMATS)
    for entry in stylesheet.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(entry.attrib["numFmtId"])] = entry.get("formatCode", "")
    formats = {
        number: NumberFormat(code)
        for number, code in codes.items()
        if code.lower() not in ("", "general", "@")
    }
    fonts = stylesheet.iterfind("{*}fonts/*")
    struck_fonts = {number for number, font in enumerate(fonts) if _is_struck(font)}
    styles = {}
    for number, style in enumerate(stylesheet.iterfind("{*}cellXfs/*")):
        struck = int(style.get("fontId", 0)) in struck_fonts
        styles[str(number)] = CellStyle(formats.get(int(style.get("numFmtId", 0))), struck)
    return styles


def misleads(style: Element) -> bool:
    """Whether a conditional style strikes a cell out or changes what it shows."""
    strikes = any(map(_is_struck, style.iterfind("{*}font")))
    codes = [entry.get("formatCode", "0") for entry in style.iterfind("{*}numFmt")]
    return strikes or not all(NumberFormat(code).only_rounds for code in codes)


def _is_calculated(settings: Element | None) -> bool:
    """Whether the stored results of formulas come from a spreadsheet that calculated them.

    A program that only writes formulas stores 0 for each, and asks for a calculation on opening.
    """
    if settings is None or is_true(settings.get("fullCalcOnLoad")):
        return False
    is_current = settings.get("calcMode") != "manual" or is_true(settings.get("calcOnSave", "1"))
    return is_current and is_true(settings.get("calcCompleted", "1"))
