"""The forms that an alert's sentences take, each with its test against the source rows."""
