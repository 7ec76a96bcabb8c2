"""Open a sponsor's Word template, or say why the file cannot serve as one.

The template is the file that a user gives as `reference_doc`, often a whole protocol. The Word
output takes its styles, page set-up, headers and properties, but none of its text.
"""

import io
import re
import zipfile
from pathlib import Path

import docx
from docx.document import Document

from pspower.errors import InputError
from pspower.files.text import read_bytes
from pspower.report.writers.word.clearing import clear_document

_MAX_FILE_BYTES = 64 * 1024 * 1024
_MAX_UNPACKED_BYTES = 4 * _MAX_FILE_BYTES

# A .dotx template, or a file with macros, differs from a .docx in the content type of its main
# part. python-docx refuses those types, though it can read the files.
_TEMPLATE_OR_MACRO_TYPE = re.compile(rb"application/[\w.-]+\.(template|macroEnabled\w*)\.main\+xml")
_DOCX_TYPE = b"application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"

_STRICT_OPEN_XML = b"purl.oclc.org/ooxml/officeDocument/relationships/officeDocument"
_PROBLEMS_BY_FIRST_BYTES = {
    b"\xd0\xcf\x11\xe0": "is in the format of Word 97-2003, or is encrypted",
    b"{\\rtf": "is in Rich Text Format",
}
_REMEDY = 'Open it in Word, and use Save As with the type "Word Document (.docx)".'


def read_sponsor_template(path: Path) -> Document:
    """Return the Word file with its text taken out, or raise InputError if it cannot be read."""
    data = read_bytes(path, _MAX_FILE_BYTES)
    try:
        problem = _format_problem(data)
        if problem:
            raise InputError(f"{path} {problem}. {_REMEDY}")
        document = docx.Document(_relabeled_as_docx(data))
        clear_document(document, keep_properties=True)
    except InputError:
        raise
    except Exception as error:  # python-docx lets zip, XML and key errors through
        raise InputError(f"{path} is not a Word document (.docx or .dotx): {error}") from error
    return document


def _format_problem(data: bytes) -> str | None:
    """Return words such as "is in Rich Text Format" for a format that Word could convert.

    None means that the file is in none of those formats, so it may be a .docx.
    """
    for first_bytes, problem in _PROBLEMS_BY_FIRST_BYTES.items():
        if data.startswith(first_bytes):
            return problem
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise ValueError("it is too large when unpacked")
        if "content.xml" in archive.namelist():
            return "is in OpenDocument format"
        if _STRICT_OPEN_XML in archive.read("_rels/.rels"):
            return "is saved as Strict Open XML, a variant of .docx that pspower cannot read"
    return None


def _relabeled_as_docx(data: bytes) -> io.BytesIO:
    """Return a copy of a Word file that declares itself a plain document, not a template."""
    relabeled = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(relabeled, "w") as target:
        for name in source.namelist():
            contents = source.read(name)
            if name == "[Content_Types].xml":
                contents = _TEMPLATE_OR_MACRO_TYPE.sub(_DOCX_TYPE, contents)
            target.writestr(name, contents)
    return relabeled
