"""The HTML in a `<foreignObject>`, laid out and redrawn as SVG."""
