"""Check what macOS checks before it runs a package, without running it: inspect_macos.py FOLDER.

Each file must be for Arm, load only system libraries and the Z3 beside it, and match its code signature.
"""

import hashlib
import pathlib
import re
import struct
import subprocess
import sys


def main() -> None:
    folder = pathlib.Path(sys.argv[1])
    for name, search_path in (("bin/flowls", ["@executable_path/../lib"]), ("lib/libz3.dylib", [])):
        file = folder / name
        headers = subprocess.check_output(["llvm-objdump", "--macho", "--private-headers", file], text=True)
        libraries = re.findall(r"cmd LC_\w*DYLIB\n.*\n +name (.*) \(offset", headers)
        own = [library for library in libraries if not library.startswith("/usr/lib/")]
        paths = re.findall(r"cmd LC_RPATH\n.*\n +path (.*) \(offset", headers)
        if " ARM64 " not in headers or own != ["@rpath/libz3.dylib"] or paths != search_path:
            sys.exit(f"{file} names {libraries} and searches {paths}:\n{headers}")
        (start,) = re.findall(r"cmd LC_CODE_SIGNATURE\n.*\n +dataoff (\d+)", headers)
        pages = signed_pages(file, int(start))
        (oldest,) = re.findall(r"minos (\S+)", headers)
        print(f"{name}: for macOS {oldest}, names {libraries}, searches {paths}, {pages} pages match the signature")


def signed_pages(file: pathlib.Path, start: int) -> int:
    """The signature at `start` is an index of blobs. Its code directory has a hash for each page before it."""
    content = file.read_bytes()
    (blobs,) = struct.unpack_from(">I", content, start + 8)
    index = dict(struct.unpack_from(">II", content, start + 12 + 8 * blob) for blob in range(blobs))
    directory = start + index[0]
    magic, hashes, pages, limit, size, kind, page_bits = struct.unpack_from(">I12xI8xIIBBxB", content, directory)
    page = 1 << page_bits
    signed = b"".join(hashlib.sha256(content[at : min(at + page, limit)]).digest() for at in range(0, limit, page))
    recorded = content[directory + hashes :][: pages * size]
    if (magic, kind, limit) != (0xFADE0C02, 2, start) or signed != recorded:
        sys.exit(f"{file} does not match its signature.")
    return int(pages)


if __name__ == "__main__":
    main()
