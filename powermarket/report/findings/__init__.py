"""What a result means, in the sentences and tables that the text and the page share."""
