"""The bytes of a user's file as text."""

import chardet

from reservoir_sdp.errors import InputError

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# A few accents among digits cannot tell one code page from another, so only one is a candidate.
_ENCODINGS = ("ascii", *_UNICODE, "cp1252")


def decode(
    content: bytes, source: str, encoding: str | None = None, remedy: str = "save it as UTF-8"
) -> tuple[str, str]:
    """The text, and the name of its encoding, which is detected unless it is given."""
    if encoding is None:
        found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS)
        encoding = found["encoding"]
    if encoding is None:
        raise InputError(f"{source}: this is not plain text; {remedy}")
    try:
        return content.decode(encoding), encoding
    except (LookupError, ValueError) as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"this is not text in the encoding '{encoding}'"
        raise InputError(f"{source}, line {line}: {cause}; {remedy}") from None
