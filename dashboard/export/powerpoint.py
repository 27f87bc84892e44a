"""Writes laid-out sheets as PowerPoint: titles, text and tables as its own objects, and figures as pictures."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Inches, Pt

from dashboard.export.measuring import FONT
from dashboard.export.slide_layout import (
    MARGIN_IN,
    ROOM_IN,
    SHEET_HEIGHT_IN,
    SHEET_WIDTH_IN,
    Box,
    Drawing,
    Sheet,
    Text,
    fitted,
    pictures_of,
)
from dashboard.export.slide_tables import CELL_SIDE_IN, CELL_TOP_IN, Grid
from dashboard.figures import theme
from processing.errors import KneelabError

_COLOURS = {"ink": theme.INK, "muted": theme.MUTED, "warning": "#6B4300"}
_MARK_WASH = "#FFF4DC"
_TITLE_LAYOUT, _TITLE_ONLY_LAYOUT = 0, 5
_NO_STYLE_NO_GRID = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"
_PNG = b"\x89PNG\r\n\x1a\n"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def powerpoint(title: str, subtitle: str, sheets: Sequence[Sheet], pictures: Mapping[str, bytes]) -> bytes:
    """`pictures` are PNG files, by `Picture.key`."""
    if not all(pictures.get(picture.key, b"").startswith(_PNG) for picture in pictures_of(sheets)):
        raise KneelabError("The deck or its data changed while the figures were being drawn. Export it again.")
    deck = _widescreen(title)
    cover = deck.slides.add_slide(deck.slide_layouts[_TITLE_LAYOUT])
    heading, _ = fitted(Text(title, 40, bold=True), 3)
    _write(_moved(cover.shapes.title, Box(MARGIN_IN, 1.6, ROOM_IN, 2.1)).text_frame, heading, MSO_ANCHOR.BOTTOM)
    _write(_moved(cover.placeholders[1], Box(MARGIN_IN, 3.9, ROOM_IN, 1.2)).text_frame, Text(subtitle, 18, "muted"))
    for sheet in sheets:
        slide = deck.slides.add_slide(deck.slide_layouts[_TITLE_ONLY_LAYOUT])
        slide.notes_slide.notes_text_frame.text = _storable(sheet.notes)
        for box, item in sheet.items:
            match item:
                case Text():
                    _add_text(slide, box, item)
                case Grid():
                    _add_table(slide, box, item)
                case Drawing():
                    _add_picture(slide, box, pictures[item.picture.key], item.description)
    file = io.BytesIO()
    deck.save(file)
    return file.getvalue()


def _widescreen(title: str) -> Any:
    """The library's template is 4:3, so its layouts are widened too, for slides that are added by hand."""
    deck: Any = Presentation()
    stretch = Inches(SHEET_WIDTH_IN) / deck.slide_width
    deck.slide_width, deck.slide_height = Inches(SHEET_WIDTH_IN), Inches(SHEET_HEIGHT_IN)
    for layout in (deck.slide_master, *deck.slide_layouts):
        for shape in layout.placeholders:
            if shape.element.xpath("./p:spPr/a:xfrm"):
                shape.left, shape.width = round(shape.left * stretch), round(shape.width * stretch)
    about = deck.core_properties
    about.title, about.author, about.last_modified_by, about.comments = _storable(title), "", "kneelab", ""
    about.created = about.modified = datetime.now(UTC).replace(tzinfo=None)
    return deck


def _moved(shape: Any, box: Box) -> Any:
    shape.left, shape.top, shape.width, shape.height = map(Inches, box)
    return shape


def _add_text(slide: Any, box: Box, text: Text) -> None:
    shape = _moved(slide.shapes.title, box) if text.role == "title" else slide.shapes.add_textbox(*map(Inches, box))
    if text.role == "mark":
        shape.fill.solid()
        shape.fill.fore_color.rgb = _rgb(_MARK_WASH)
        _write(shape.text_frame, text, MSO_ANCHOR.MIDDLE, PP_ALIGN.CENTER)
    else:
        _write(shape.text_frame, text)


def _write(frame: Any, text: Text, anchor: MSO_ANCHOR = MSO_ANCHOR.TOP, align: PP_ALIGN = PP_ALIGN.LEFT) -> None:
    frame.word_wrap, frame.auto_size, frame.vertical_anchor = True, MSO_AUTO_SIZE.NONE, anchor
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    _fill_in(frame, text, align)


def _fill_in(frame: Any, text: Text, align: PP_ALIGN) -> None:
    # An empty cell would be as tall as PowerPoint's own 18 points.
    frame.text = "\n".join(line or " " for line in _storable(text.text).split("\n"))
    for paragraph in frame.paragraphs:
        paragraph.alignment = align
        for run in paragraph.runs:
            run.font.name, run.font.size, run.font.bold = FONT, Pt(text.size_pt), text.bold
            run.font.color.rgb = _rgb(_COLOURS[text.tone])


def _add_table(slide: Any, box: Box, grid: Grid) -> None:
    table = slide.shapes.add_table(len(grid.rows), len(grid.widths_in), *map(Inches, box)).table
    table._tbl.tblPr.find(qn("a:tableStyleId")).text = _NO_STYLE_NO_GRID
    table.horz_banding = False
    for column, width in zip(table.columns, grid.widths_in, strict=True):
        column.width = Inches(width)
    for number, (row, texts, height) in enumerate(zip(table.rows, grid.rows, grid.heights_in, strict=True)):
        row.height = Inches(height)
        for cell, text, numeric in zip(row.cells, texts, grid.numeric, strict=True):
            cell.margin_left = cell.margin_right = Inches(CELL_SIDE_IN)
            cell.margin_top = cell.margin_bottom = Inches(CELL_TOP_IN)
            cell.vertical_anchor = MSO_ANCHOR.TOP if number else MSO_ANCHOR.BOTTOM
            look = Text(text, grid.size_pt, "ink" if number else "muted", bold=not number)
            _fill_in(cell.text_frame, look, PP_ALIGN.RIGHT if numeric else PP_ALIGN.LEFT)
            _underline(cell, theme.GRID if number else theme.MUTED)


def _underline(cell: Any, colour: str) -> None:
    """python-pptx has no borders of its own."""
    fill = f'<a:solidFill><a:srgbClr val="{colour.removeprefix("#")}"/></a:solidFill>'
    cell._tc.get_or_add_tcPr().append(parse_xml(f'<a:lnB {nsdecls("a")} w="{Pt(0.75)}">{fill}</a:lnB>'))


def _add_picture(slide: Any, box: Box, png: bytes, description: str) -> None:
    """It keeps its own proportions, whatever the browser made of it."""
    try:
        picture = slide.shapes.add_picture(io.BytesIO(png), 0, 0)
    except OSError as error:
        raise KneelabError("A figure did not arrive whole. Export the deck again.") from error
    scale = min(box.width / picture.width, box.height / picture.height)
    width, height = picture.width * scale, picture.height * scale
    _moved(picture, Box(box.left + (box.width - width) / 2, box.top, width, height))
    picture.element.nvPicPr.cNvPr.set("descr", _storable(description))


def _rgb(colour: str) -> Any:
    return RGBColor.from_string(colour.removeprefix("#"))  # type: ignore[no-untyped-call]


def _storable(text: str) -> str:
    return _NOT_IN_XML.sub("", text)
