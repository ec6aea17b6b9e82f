"""PaddleOCR's PP-OCRv6 networks, in their tiny and small sizes."""
