"""`python -m edge_ocr`."""

from edge_ocr.cli.main import main

main()
