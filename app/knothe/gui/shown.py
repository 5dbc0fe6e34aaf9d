"""The process that `knothe.show` starts. Its argument is a temporary document, which it removes."""

import sys
from pathlib import Path

from knothe.files.formats import read_document
from knothe.gui.app import main

if __name__ == "__main__":
    copy = Path(sys.argv[1])
    document = read_document(copy)
    copy.unlink()
    sys.exit(main(document=document))
