"""Files in and out: text as people save it, streams of samples, and all-or-nothing writes."""

from hdlgen.files.atomic import write_files
from hdlgen.files.samples import read_samples, write_samples
from hdlgen.files.text import read_text

__all__ = ["read_samples", "read_text", "write_files", "write_samples"]
