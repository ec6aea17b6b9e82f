"""URL in; links, image URLs and bytes out."""
