"""A solved scenario as a document: HTML, Excel or LaTeX."""
