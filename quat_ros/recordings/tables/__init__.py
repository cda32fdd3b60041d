"""How text logs are read: from bytes to lines, cells, titles and at last samples."""
