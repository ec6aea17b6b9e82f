"""What a page, stylesheet or sitemap names."""
