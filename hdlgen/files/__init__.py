"""Files in and out: text as people save it, streams of samples, and all-or-nothing writes."""

from hdlgen.files.atomic import check_writable, write_files
from hdlgen.files.samples import Samples, read_samples, write_samples
from hdlgen.files.text import read_text

__all__ = ["Samples", "check_writable", "read_samples", "read_text", "write_files", "write_samples"]
