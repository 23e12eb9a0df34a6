"""From the bytes of a file to its text: the one place that deals with encodings and line ends."""

from __future__ import annotations

import codecs
from pathlib import Path, PurePath

from plcproof.source.diagnostics import InputError
from plcproof.source.text import Source

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030"]
# A short export is nearly all ASCII, and then only its header tells the code page.
_TELLING = (("デバイス", "cp932"), ("ﾃﾞﾊﾞｲｽ", "cp932"), ("软元件", "gb18030"), ("元件", "cp950"), ("디바이스", "cp949"))
_MELSEC_PROJECTS = {
    **dict.fromkeys((".gxw", ".gd2"), "GX Works2; open the program there and choose Edit > Write to CSV File"),
    ".gx3": "GX Works3; open the program there and choose Edit > Export to CSV File",
    **dict.fromkeys((".gpj", ".gps", ".wpg", ".wpa", ".wcd"), "GX Developer; choose Project > Export file > TEXT, CSV"),
}
_AS_XML = "open it there and choose Project > Export PLCopenXML"
_OTHER_PROJECTS = {
    **dict.fromkeys((".project", ".projectarchive", ".library"), f"CODESYS; {_AS_XML}"),
    **dict.fromkeys((".pro", ".lib"), "CoDeSys 2.3 or TwinCAT 2; open it there and export it with Project > Export"),
    **dict.fromkeys((".tpzip", ".tszip", ".tnzip"), "TwinCAT 3; unzip it, and name the .plcproj or export that"),
    ".compiled-library": "CODESYS, with no source to export; leave it out, and its blocks may give any value",
}
LARGEST_FILE = 256 << 20


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            if path.stat().st_size <= LARGEST_FILE and len(data := file.read(LARGEST_FILE + 1)) <= LARGEST_FILE:
                return data
        raise InputError("too_large", f"{path} has more than {LARGEST_FILE >> 20} MB; export a part of the project")
    except OSError as error:
        raise InputError("unreadable_file", f"cannot read {path}: {error.strerror}") from None


def read(path: Path) -> Source:
    return decode(str(path), read_bytes(path))


def refuse_binary_project(name: str, data: bytes = b"\0") -> None:
    """Some of these endings are used for text too."""
    if (how := _OTHER_PROJECTS.get(PurePath(name).suffix.lower())) and b"\0" in data:
        raise InputError("unsupported_format", f"{name} is a binary project of {how}")
    if data.startswith(b"TcEncryptedFile"):
        message = f"{name} is encrypted; in TwinCAT, set the project's Encryption to 'Not encrypted' and save it"
        raise InputError("unsupported_format", message)
    if how := _MELSEC_PROJECTS.get(PurePath(name).suffix.lower()):
        raise InputError("unsupported_format", f"{name} is a binary project of {how}, to export it as a listing")


def decode(name: str, data: bytes) -> Source:
    refuse_binary_project(name, data)
    try:
        text = _characters(data)
    except UnicodeDecodeError as error:
        message = f"{name} is damaged: byte {error.start} is not valid {error.encoding}; save it again as UTF-8"
        raise InputError("unreadable_file", message) from None
    if "\0" in text:
        raise InputError("unreadable_file", f"{name} is not a text file; export it from your editor as text")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    return Source(name, text.rstrip("\x1a") if not text.endswith("\x1a\n") else text[:-2])


def _characters(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    for zeros, encoding in ((data[1::2], "utf-16-le"), (data[0::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and len(data) % 2 == 0:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        for word, encoding in _TELLING:
            if word.encode(encoding) in data[:1000]:
                return data.decode(encoding, errors="replace")
        from charset_normalizer import from_bytes

        # Outside comments only ASCII has a meaning, so a wrong guess garbles a comment or is refused by the lexer.
        guess = from_bytes(data, cp_isolation=_CODE_PAGES).best()
        return str(guess) if guess else data.decode("latin-1")
