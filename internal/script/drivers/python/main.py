"""Starts mcrun's driver for Python. This file must parse in any version of Python."""

import os
import struct
import sys

if __name__ == "__main__":
    if sys.version_info[:2] < (3, 8):
        refusal = "stop\tmcrun needs Python 3.8 or newer, but python3 is version %d.%d\n" % sys.version_info[:2]
        os.write(4, struct.pack("=5d", 0, len(refusal), 0, 0, 0) + refusal.encode())
        sys.exit()

    from mcrun_driver import calls

    calls.Driver(folder=sys.argv[2], path=sys.argv[3]).serve()
