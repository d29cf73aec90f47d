"""From a source of any kind, codec or saved form to pieces of text."""
