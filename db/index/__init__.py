"""The keyword index: one tokenizer and one ranking, over each database's own inverted index."""
