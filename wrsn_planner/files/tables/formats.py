"""Which format a file's bytes are in, and the reader for it."""

import io
import re
import zipfile
from collections.abc import Callable, Mapping

from ...model.errors import InputError
from ..documents import parse_document
from ..text import decode
from . import arrays, geojson, markup, ns2, pairs, tsplib
from .delimited import read_delimited
from .headers import Quantity
from .sheet import Cell, Sheet, TableOptions
from .workbook import MAX_UNPACKED_BYTES, read_workbook

_TO_GEOJSON = "convert it with `ogr2ogr -f GeoJSON -t_srs EPSG:4326 sensors.geojson FILE`, or export GeoJSON from QGIS"
_UNREAD = {
    b"\x00\x00\x27\x0a": f"a shapefile; {_TO_GEOJSON}",
    b"SQLite format 3": f"a GeoPackage or another database; {_TO_GEOJSON}",
    b"\xd0\xcf\x11\xe0": "an old .xls or a locked workbook; save it as .xlsx or CSV",
    b"PAR1": "a Parquet file; convert it with pandas.read_parquet(FILE).to_csv('sensors.csv')",
    b"\x89HDF": "an HDF5 file; save the positions as .npy or CSV",
    b"MATLAB 7.3": "a MATLAB 7.3 file; save it again with save('sensors.mat', '-v7')",
    b"%PDF-": "a PDF; copy its table into a spreadsheet",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "a Python pickle, which could run code; save the positions with numpy.save or as CSV",
    ),
}


def read_sheet(
    data: bytes, options: TableOptions, quantities: Mapping[str, Quantity], is_header: Callable[[list[Cell]], bool]
) -> Sheet:
    """The rows of any format that we read."""
    if what := next((text for mark, text in _UNREAD.items() if data.startswith(mark)), None):
        raise InputError(f"is {what}")
    if data[:1] in (b"\x03", b"\x83") and b"\0" in data[:32]:
        raise InputError(f"is the .dbf part of a shapefile, which holds no positions; for its .shp, {_TO_GEOJSON}")
    if data.startswith(b"PK\x03\x04"):
        return _archive(data, options, is_header)
    if data.startswith(b"\x93NUMPY"):
        return arrays.choose_array({"array": arrays.read_npy(data)}, None)
    if data.startswith(b"MATLAB"):
        return arrays.choose_array(arrays.read_mat(data), options.sheet)
    warnings: list[str] = []
    text = decode(data, options.encoding, warnings)
    if markup.is_xml(text):
        declared = warnings and re.match(r"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", text)
        return markup.read_xml(decode(data, declared[1]) if declared else data if warnings else text)
    if text.lstrip()[:1] == "{" or text.lstrip("[ \t\n")[:1] == "{":
        sheet = geojson.read_records(parse_document(text), quantities)
    elif tsplib.is_tsplib(text):
        sheet = tsplib.read_tsplib(text)
    elif ns2.is_ns2(text):
        sheet = ns2.read_ns2(text)
    elif text.lstrip().startswith("0\nSECTION"):
        raise InputError(f"is a DXF drawing; {_TO_GEOJSON.replace(' -t_srs EPSG:4326', '')}")
    else:
        sheet = pairs.read_pairs(text, options.sheet) or read_delimited(text, options.delimiter, is_header)
    sheet.warnings += warnings
    return sheet


def _archive(data: bytes, options: TableOptions, is_header: Callable[[list[Cell]], bool]) -> Sheet:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB")
            names = archive.namelist()
            kml, npy = ([name for name in names if name.lower().endswith(ending)] for ending in (".kml", ".npy"))
            if kml and archive.getinfo(kml[0]).file_size > MAX_UNPACKED_BYTES // 4:
                raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**22} MiB")
            parts = {name: archive.read(name) for name in kml[:1] or npy}
    except InputError:
        raise
    except Exception as error:  # zipfile and zlib raise many kinds
        raise InputError(f"is not a readable .xlsx workbook or archive; save it again, or as CSV ({error})") from None
    if kml:
        sheet = markup.read_xml(parts[kml[0]])
        sheet.warnings += [f"only {kml[0]} of its {len(kml)} KML files is read"] * (len(kml) > 1)
        return sheet
    if npy:
        return arrays.choose_array({name[:-4]: arrays.read_npy(part) for name, part in parts.items()}, options.sheet)
    if any(name.lower().endswith(".shp") for name in names):
        raise InputError(f"holds a shapefile; {_TO_GEOJSON}")
    if "content.xml" in names:
        raise InputError("is an OpenDocument file; save it as .xlsx or CSV")
    return read_workbook(data, options.sheet, is_header)
