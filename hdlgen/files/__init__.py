"""Files in and out: text as people save it, streams of samples, and all-or-nothing writes."""

from hdlgen.files.atomic import check_writable, would_replace, write_files
from hdlgen.files.samples import Port, Samples, Source, format_of, read_samples, write_samples

__all__ = [
    "Port",
    "Samples",
    "Source",
    "check_writable",
    "format_of",
    "read_samples",
    "would_replace",
    "write_files",
    "write_samples",
]
