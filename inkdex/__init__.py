"""Search the words inside the web's images."""
