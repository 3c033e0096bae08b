"""Grooming: from what the files said to one consistent bulletin. The records are never changed."""
