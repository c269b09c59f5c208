"""Stage 1: tell a file's format by its content, and have it turned into rows of cells."""

import io
import zipfile
from typing import NamedTuple

from ...model.errors import InputError
from ..documents import parse_document
from ..text import decode
from .formats import arrays, delimited, markup, nested, ns2, routing, tuples, workbook
from .options import TableOptions
from .schema import Schema
from .sheet import MAX_UNPACKED_BYTES, Sheet

_TO_GEOJSON = "convert it with `ogr2ogr -f GeoJSON -t_srs EPSG:4326 sensors.geojson FILE`, or export GeoJSON from QGIS"
_PICKLE = "a Python pickle, which could run code; save the positions with numpy.save or as CSV"
_UNREAD_FORMATS = {
    b"\x00\x00\x27\x0a": f"a shapefile; {_TO_GEOJSON}",
    b"SQLite format 3": f"a GeoPackage or another database; {_TO_GEOJSON}",
    b"\xd0\xcf\x11\xe0": "an old .xls or a locked workbook; save it as .xlsx or CSV",
    b"PAR1": "a Parquet file; convert it with pandas.read_parquet(FILE).to_csv('sensors.csv')",
    b"\x89HDF": "an HDF5 file; save the positions as .npy or CSV",
    b"MATLAB 7.3": "a MATLAB 7.3 file; save it again with save('sensors.mat', '-v7')",
    b"%PDF-": "a PDF; copy its table into a spreadsheet",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"\x80\x02": _PICKLE,
    b"\x80\x03": _PICKLE,
    b"\x80\x04": _PICKLE,
    b"\x80\x05": _PICKLE,
}
"""What a file is, by the bytes that it begins with."""
_MAX_KML_BYTES = MAX_UNPACKED_BYTES // 4


class TableFile(NamedTuple):
    """A file's bytes. Its `ending` counts only for YAML, which its content does not tell from plain text."""

    data: bytes
    ending: str = ""


def decode_sheet(file: TableFile, schema: Schema, options: TableOptions) -> Sheet:
    """Return the rows of a file in any format that is read. Positions such as (2, 3) get a cell for each number."""
    _refuse_unread_formats(file.data)
    if file.data.startswith(b"PK\x03\x04"):
        sheet = _decode_archive(file.data, schema, options)
    elif file.data.startswith(b"\x93NUMPY"):
        sheet = arrays.choose_array({"array": arrays.read_npy(file.data)}, None)
    elif file.data.startswith(b"MATLAB"):
        sheet = arrays.choose_array(arrays.read_mat(file.data), options.sheet)
    else:
        sheet = _decode_text(file, schema, options)
    if options.cell or not schema.has_header_among(sheet.rows):
        return tuples.unpack(sheet, schema, options.cell)
    return sheet


def _refuse_unread_formats(data: bytes) -> None:
    for start, description in _UNREAD_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"is {description}")
    if data[:1] in (b"\x03", b"\x83") and b"\0" in data[:32]:
        raise InputError(f"is the .dbf part of a shapefile, which holds no positions; for its .shp, {_TO_GEOJSON}")


def _decode_text(file: TableFile, schema: Schema, options: TableOptions) -> Sheet:
    code_page_warnings: list[str] = []
    text = decode(file.data, options.encoding, code_page_warnings)
    if markup.is_xml(text):
        return markup.read_legacy_xml(file.data, text) if code_page_warnings else markup.read_xml(text)
    if text.lstrip("[ \t\n").startswith("{") or file.ending in (".yaml", ".yml"):
        sheet = nested.read_nested(parse_document(text), schema, options.sheet)
    elif routing.is_routing_instance(text):
        sheet = routing.read_routing_instance(text)
    elif ns2.is_ns2(text):
        sheet = ns2.read_ns2(text)
    elif text.lstrip().startswith("0\nSECTION"):
        raise InputError(f"is a DXF drawing; {_TO_GEOJSON.replace(' -t_srs EPSG:4326', '')}")
    else:
        sheet = tuples.read_lists(text, options.sheet) or delimited.read_delimited(text, schema, options.delimiter)
    sheet.warnings += code_page_warnings
    return sheet


def _decode_archive(data: bytes, schema: Schema, options: TableOptions) -> Sheet:
    """Return the rows of a zip archive: a KMZ file, NumPy's arrays or a workbook."""
    sizes = _unpacked_sizes(data)
    kml_names = [name for name in sizes if name.lower().endswith(".kml")]
    npy_names = [name for name in sizes if name.lower().endswith(".npy")]
    if kml_names:
        _require_size(sizes[kml_names[0]], _MAX_KML_BYTES)
        sheet = markup.read_xml(_unpack(data, kml_names[0]))
        if len(kml_names) > 1:
            sheet.warnings.append(f"only {kml_names[0]} of its {len(kml_names)} KML files is read")
        return sheet
    if npy_names:
        by_name = {name[: -len(".npy")]: arrays.read_npy(_unpack(data, name)) for name in npy_names}
        return arrays.choose_array(by_name, options.sheet)
    if any(name.lower().endswith(".shp") for name in sizes):
        raise InputError(f"holds a shapefile; {_TO_GEOJSON}")
    if "content.xml" in sizes:
        raise InputError("is an OpenDocument file; save it as .xlsx or CSV")
    return workbook.read_workbook(data, schema, options.sheet)


def _unpacked_sizes(data: bytes) -> dict[str, int]:
    """Return the size of each file in an archive. Raise InputError if together they are too large."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
    except Exception as error:  # zipfile raises many kinds
        raise _unreadable(error) from None
    _require_size(sum(entry.file_size for entry in entries), MAX_UNPACKED_BYTES)
    return {entry.filename: entry.file_size for entry in entries}


def _unpack(data: bytes, name: str) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return archive.read(name)
    except Exception as error:  # zipfile and zlib raise many kinds
        raise _unreadable(error) from None


def _require_size(size: int, most: int) -> None:
    if size > most:
        raise InputError(f"unpacks to more than the limit of {most // 2**20} MiB")


def _unreadable(error: Exception) -> InputError:
    return InputError(f"is not a readable .xlsx workbook or archive; save it again, or as CSV ({error})")
