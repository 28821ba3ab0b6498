"""The bytes of a user's file as text."""

import chardet

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# A few accents among digits cannot tell one code page from another, so only one is a candidate.
_ENCODINGS = ("ascii", *_UNICODE, "cp1252")


def decode(content: bytes) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS)
    encoding = found["encoding"] or "utf-8"  # none is named for binary content
    return content.decode(encoding, "replace"), encoding
