"""Located events: the page of `sssc locate --report`, and its map and sections."""
