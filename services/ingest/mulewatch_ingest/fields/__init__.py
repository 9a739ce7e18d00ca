"""From the text of a row's six fields to a clean transaction."""
