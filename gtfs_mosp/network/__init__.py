"""Tables in; stops, lines, link-modes, transfers and shapes out."""
