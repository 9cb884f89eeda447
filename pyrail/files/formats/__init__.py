"""One file per file format: from its bytes to sheets of cells, and back."""
