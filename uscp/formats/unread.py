"""The formats that uscp does not read: how each is recognised, and how to bring its data in."""

import re
from typing import NamedTuple

from uscp.model.errors import InputError

_START_BYTES = 2**12
_AS_CSV = "Save it as CSV, with a set and one of its elements on each row, or as a 0/1 matrix."
_AS_MODEL = "Have its own tool write the model as an MPS or LP file."
_AS_MATRIX = "Save the 0/1 matrix as CSV, or pass it to uscp.Instance.from_matrix."
_AS_POINTS = "Save its points as CSV or GeoJSON, and add --radius."
_AS_EDGES = "Save it as GraphML, or as a list of edges."


class Unread(NamedTuple):
    """A format that uscp does not read."""

    name: str
    extensions: str
    """The usual extensions of its files, with spaces between them."""
    start: bytes | None
    """A pattern that is found near the start of its files, and in no file that uscp reads."""
    remedy: str = ""


_UNREAD = [
    Unread("a VCF file of genetic variants", "vcf bcf", rb"\A##fileformat=VCF|\ABCF\x02", _AS_CSV),
    Unread("a FASTA file", "fasta fa fna faa", rb"\A>[^>\n].*\n[A-Za-z*-]+$", _AS_CSV),
    Unread("a FASTQ or SAM file", "fastq sam", rb"\A@.*\n[A-Z]+\n\+|\A@(?:HD|SQ)\t", _AS_CSV),
    Unread("AMPL or MathProg", "mod ampl", rb"^\s*(?:param[ :][^;]*|set \w+\s*):=", _AS_MODEL),
    Unread("MiniZinc or OPL", "dzn mzn", rb"^\s*\w+\s*=\s*\d+\s*;[^\0]*?\w\s*=\s*\[", _AS_MODEL),
    Unread("GAMS", "gms gdx", None, _AS_MODEL),
    Unread("a pseudo-Boolean model", "opb", rb"\A\* #variable=", _AS_MODEL),
    Unread("MATLAB", "m mat", rb"\AMATLAB \d|\[\s*\d[\d.]*[ ,]+\d[\d., ]*;\s*\d", _AS_MATRIX),
    Unread("HDF5 or NetCDF", "h5 hdf5 nc", rb"\A\x89HDF|\ACDF[\x01\x02]", _AS_MATRIX),
    Unread("Parquet", "parquet", rb"\APAR1[^\n ]*\x00|\APAR1\x15", _AS_CSV),
    Unread("Arrow or Feather", "arrow feather", rb"\AARROW1\x00", _AS_CSV),
    Unread("R's data", "rds rda rdata", rb"\A(?:RD[XA]\d\n|X\n\x00\x00)", _AS_CSV),
    Unread("a pickle, which could run any code", "pkl pickle", rb"\A\x80[\x02-\x05]", _AS_CSV),
    Unread("Weka's ARFF", "arff", rb"(?i)^@relation\s", _AS_CSV),
    Unread("an old or encrypted Excel file", "xls", rb"\A\xd0\xcf\x11\xe0", "Save it as .xlsx."),
    Unread("an OpenDocument file", "ods", rb"mimetypeapplication/vnd\.oasis", "Save it as .xlsx."),
    Unread("an archive", "zip tar 7z rar zst", rb"\A7z\xbc|\ARar!\x1a|\x00ustar", "Unpack it."),
    Unread("a shapefile", "shp shx dbf", rb"\A\x00\x00\x27\x0a", _AS_POINTS),
    Unread("a map", "gpkg kml kmz gpx osm pbf", None, _AS_POINTS),
    Unread("a TSPLIB file", "tsp vrp", rb"^[A-Z_]+_SECTION\s*$|^DIMENSION[ \t]*:", _AS_POINTS),
    Unread("a graph in the DOT language", "gv", rb"\A\s*(?:strict )?(?:di)?graph.*\{", _AS_EDGES),
    Unread("a graph for Pajek or Gephi", "net gexf", rb"(?i)^\*vertices\s+\d", _AS_EDGES),
    Unread("a CNF formula, which has nothing to minimise", "cnf", rb"^p[ \t]+cnf[ \t]+\d+"),
    Unread(
        "a DIMACS or PACE format with another header",
        "",
        rb"\A(?:\s*(?:[c#%](?:[ \t][^\n]*)?\n))*\s*[ps] [a-z]+(?: \d+){2,4}[ \t]*$",
    ),
    Unread("XML or HTML", "xml html", rb"\A\s*<(?:[?!]|[\w:.-]+[^<>]*>[^\0]*(?:</|/>))", _AS_CSV),
    Unread("a document", "pdf docx", rb"\A\s*(?:%PDF-|%!PS|\{\\rtf|\\documentclass)", _AS_CSV),
    Unread("a script", "", rb"\A\s*#!/"),
]


def refuse_by_start(name: str, data: bytes) -> None:
    """Raise an `InputError` if the file `name` starts like a format that uscp does not read.

    Call this only once no supported format has recognised the file, since GraphML, for one, would
    be refused as XML.
    """
    for kind in _UNREAD:
        if kind.start and re.search(kind.start, data[:_START_BYTES], re.MULTILINE):
            raise _refusal(name, kind)


def refuse_by_extension(name: str) -> None:
    """Raise an `InputError` if the file has the extension of a format that uscp does not read.

    An extension may mislead, so call this only for a file that could not be read without doubt.
    """
    extension = re.search(r"\.(\w+?)(?:\.gz|\.bz2|\.xz)?$", name.lower())
    for kind in _UNREAD:
        if extension and extension[1] in kind.extensions.split():
            raise _refusal(name, kind)


def _refusal(name: str, kind: Unread) -> InputError:
    problem = f"{name}: this looks like {kind.name}, and uscp does not read that."
    return InputError(f"{problem} {kind.remedy}".rstrip())
