"""Image bytes in; words with boxes out."""
